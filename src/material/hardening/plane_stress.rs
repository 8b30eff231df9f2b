//! Plane stress for the SIMD engine: Newton's method on the thickness strain, on a point of three components.
//!
//! It solves the same equations as [`Constraint`](crate::point::Constraint) does around the three-dimensional update. But
//! it starts from the continuum tangent, and an iterate costs half as much and never touches the state.

use super::layout::{narrow, widen};
use super::number::Plain;
use super::point::Site;
use super::simd::InForm;
use super::visit::{End, Visit};
use crate::algebra::simd::Lanes;
use crate::algebra::{Deviator, Real, Strain, Stress, each, inlined, sum};
use crate::material::update::{Response, Step};

/// The thickness stress is met to this share of the yield stress.
const TOLERANCE: f64 = 1e-10;
/// With more than this, the general method takes over.
const MOST_ITERATIONS: usize = 8;
const THICKNESS: Strain = Strain([0.0, 0.0, 1.0, 0.0, 0.0, 0.0]);

/// `σ33`.
#[inline(always)]
fn thickness_stress<S: Real>(deviator: Deviator<S, 3>, mean: S) -> S {
    Stress::compose(widen(deviator), mean).0[2]
}

impl<L: Lanes> End<L, 3> {
    /// Moved on by a share of the way that it has come from `last`.
    #[inline(always)]
    fn extended(&self, last: &Self, share: f64) -> Self {
        let lanes = inlined(
            #[inline(always)]
            |now: L, last: L| (now - last).mul_add(share.into(), now),
        );
        let number = inlined(
            #[inline(always)]
            |now: f64, last: f64| now + share * (now - last),
        );
        Self {
            site: self.site.zip(&last.site, number),
            mean: number(self.mean, last.mean),
            slope: Deviator(each!(k < 3 => lanes(self.slope.0[k], last.slope.0[k]))),
            mean_slope: lanes(self.mean_slope, last.mean_slope),
        }
    }
}

impl<const FORM: u8> InForm<'_, FORM> {
    /// A plastic step, whose thickness strain is the elastic one so far. Returns what must be added to that.
    #[inline(always)]
    pub(in crate::material) fn flow_in_plane<L: Lanes>(
        &self,
        step: Step,
        state: &mut [f64],
    ) -> Option<(Response<L>, f64)> {
        let (visit, start) =
            (Visit::<FORM>::timeless(self.0), Site::load::<FORM>(narrow(step.stress), state, step.unit));
        let (given, across) = (narrow(step.increment), narrow(THICKNESS.deviator()));
        let tolerance = TOLERANCE * self.0.blueprint.yield_stress;
        let (mut added, mut last) = (visit.first_thinning(&start, given, across), None::<(End<L, 3>, f64, f64)>);
        for _ in 0..MOST_ITERATIONS {
            let mut end = L::outline::<FORM, 3, _>(
                #[inline(always)]
                || visit.differentiate::<L, 3>(&start, step.mean, given.plus(added, across), step.volume + added),
            )?;
            let miss = thickness_stress(end.site.point.stress, end.mean);
            // The line through two plastic iterates errs by the share of it that is added, times the last one's bend.
            let line = last.as_ref().filter(|(last, _, last_miss)| {
                let is_close = miss * miss <= 0.5 * tolerance * last_miss.abs() && miss.abs() < 0.01 * last_miss.abs();
                is_close
                    && end.site.point.dissipated > 0.5 * last.site.point.dissipated
                    && last.site.point.dissipated > 0.0
            });
            if let Some((last, last_added, last_miss)) = line {
                let share = miss * (last_miss - miss).inverse();
                (end, added) = (end.extended(last, share), added + share * (added - last_added));
            }
            if line.is_some() || miss.abs() <= 1e-3 * tolerance {
                return Some((visit.accept(&start, given.plus(added, across), &end, &step, state)?, added));
            }
            let stiffness = thickness_stress(end.slope, end.mean_slope).to_array()[2];
            last = Some((end, added, miss));
            added -= miss * stiffness.at_least(1e-3 * self.0.blueprint.elasticity.bulk_modulus).inverse();
        }
        None
    }
}

impl<const FORM: u8> Visit<'_, FORM> {
    /// The thickness strain that flow adds, if the normal and the hardening modulus were constant.
    #[inline(always)]
    fn first_thinning(&self, start: &Site<f64, 3>, given: Deviator<f64, 3>, across: Deviator<f64, 3>) -> f64 {
        let (equations, point) = (self.equations(), &start.point);
        let fallen = equations.stiffness(point.accumulated).0;
        let (three_g, radius) = (equations.k.three_g * fallen, equations.radius(point.radii, start.stagnant, 0.0));
        let (relative, push) = (point.relative(), given * three_g);
        let (size, inverse) = (relative + push).norm_and_inverse();
        let normal = (relative + push) * inverse;
        let (x, bias) = (point.invariants(normal), &equations.k.bias);
        let modulus = sum!(i < 4 => equations.k.moduli[i] - bias[i] * bias[i] * x.along[i]).at_least(0.0);
        // Unknowns: the strain t and Δp. Equations: σ33 = 0 and the yield condition.
        let (coupling, stiffness) =
            (three_g * normal.dot(across), equations.k.bulk * fallen + three_g * across.squared());
        coupling * (size - radius).at_least(0.0) * (stiffness * (three_g + modulus) - coupling * coupling).inverse()
    }
}
