//! The SIMD engine of the hardening network, for one point with its tangent.

use super::HardeningNetwork;
use super::blueprint::form;
use super::course::Motion;
use super::number::{Number, Plain};
use super::point::Site;
use super::stepping::{Extent, ON_SURFACE, Progress, Tried};
use super::visit::{End, Visit};
use crate::algebra::simd::{Lanes, has_shortcuts};
use crate::algebra::{Chained, Deviator, Real, each, inlined};
use crate::material::Material;
use crate::material::update::{Flow, Response, Step, increment_slope, volume_slope};

/// A network of this [`form`], on this engine.
pub(in crate::material) struct InForm<'a, const FORM: u8>(pub &'a HardeningNetwork);

impl<const FORM: u8> Flow for InForm<'_, FORM> {
    const UNIT: usize = FORM as usize;

    #[inline(always)]
    fn flow<L: Lanes>(&self, _: &Material, step: Step, state: &mut [f64]) -> Option<Response<L>> {
        self.0.visit::<FORM, _>(
            step.conditions,
            state,
            #[inline(always)]
            |visit, state| {
                let start = Site::load::<FORM>(step.stress, state, step.unit);
                let end = visit.differentiate::<L, 5>(&start, step.mean, step.increment, step.volume)?;
                visit.accept(&start, step.increment, &end, &step, state)
            },
        )
    }
}

impl<const FORM: u8> Visit<'_, FORM> {
    #[inline(always)]
    fn end<L: Lanes, const N: usize>(&self, site: &Site<Chained<L>, N>, motion: &Motion<Chained<L>, N>) -> End<L, N> {
        let mean = self.mean(site, motion);
        End {
            site: site.map(
                #[inline(always)]
                |number| number.value,
            ),
            mean: mean.value,
            slope: Deviator(each!(k < N => site.point.stress.0[k].carried::<N>().slope())),
            mean_slope: mean.carried::<N>().slope(),
        }
    }

    /// The end of a step, with its derivatives by the six strain components.
    #[inline(always)]
    pub(super) fn differentiate<L: Lanes, const N: usize>(
        &self,
        start: &Site<f64, N>,
        mean: f64,
        increment: Deviator<f64, N>,
        volume: f64,
    ) -> Option<End<L, N>> {
        let (equations, slope) = (self.equations(), increment_slope::<L>());
        let motion = inlined(
            #[inline(always)]
            || {
                let increment = Deviator(each!(k < N => Chained::variable(increment.0[k], slope.0[k])));
                self.motion(
                    Chained::from(mean),
                    Chained::from(start.point.accumulated),
                    increment,
                    Chained::variable(volume, volume_slope::<L>()),
                )
            },
        );
        let (point, load) = (&start.point, equations.load(&motion()));
        let (relative, radius) =
            (point.relative(), equations.radius(point.radii, start.stagnant, load.squeeze[0].value));
        let shrinking = radius * (load.squeeze[1].value - load.squeeze[0].value);
        let flows_at_once = FORM == form::VISCOUS
            || ((relative.squared() - radius * radius).abs() <= ON_SURFACE * radius * radius
                && relative.dot(increment) * equations.k.three_g * equations.stiffness(point.accumulated).0
                    + shrinking
                    >= 0.0);
        if const { has_shortcuts::<L>() } && flows_at_once && !self.changes_temperature() {
            // The common case. Its start does not depend on the increment, so most derivatives are known zeros.
            let (size, inverse) =
                if FORM == form::VISCOUS { relative.norm_and_inverse() } else { (radius, radius.inverse()) };
            let first =
                equations.start(start.map(Chained::from), (relative * inverse).lift(), size.into(), radius.into());
            let first = Progress::new(first, Chained::from(1.0));
            if FORM == form::PLAIN && equations.over_short(increment, relative * inverse) <= 1.0 {
                if let Tried::Taken(end) = equations.substep(&first, &load, Extent::Short) {
                    return Some(self.end(&end.start.site, &motion()));
                }
            } else if let Tried::Taken(end) = equations.substep(&first, &load, Extent::Whole) {
                return Some(self.end(&end.start.site, &motion()));
            }
        }
        L::outline::<FORM, N, _>(
            #[inline(always)]
            || {
                let end = self.advance(start.map(Chained::from), &motion())?.map(Chained::reloaded::<N>);
                Some(self.end(&end, &motion()))
            },
        )
    }
}
