//! A whole step: elastically to the yield surface, and from there in substeps as long as their error allows.
//!
//! Each length is a continuous function of the increment, and the last substep takes the remainder. So the stress is
//! continuous in the increment, and its derivative passes through the lengths too.

use super::blueprint::Coefficients;
use super::equations::{Equations, TINY};
use super::network::{Invariants, Rates};
use super::number::{Number, Source};
use super::point::Site;
use super::relaxation::Relaxation;
use super::return_map::{Flow, Pass, Start, Substep};
use super::{BACK_STRESSES, MOST_SUBSTEPS, RADII};
use crate::algebra::{Deviator, Real, each, inlined, sum};

/// A stress whose square is within this share of the yield stress's is on the surface.
pub(super) const ON_SURFACE: f64 = 1e-9;
/// A substep is shortened at most this many times.
const MOST_TRIES: usize = 12;
/// With `h` the elastic stress of a substep over the point's stress, and `φ` its angle to the normal, a substep keeps
/// `h² (sin φ √(1 + ACROSS sin² φ) − SETTLED)` below `TURNING`. A viscous one keeps it below half of that.
const TURNING: f64 = 0.22;
const ACROSS: f64 = 14.0;
const SETTLED: f64 = 0.05;
/// `sin² φ` is taken as at least this many times the square of the back stress across the normal, over the stress.
const ASKEW: f64 = 3.5;
/// A single pass errs most on a step across the normal, so that part of its square counts this much more.
const SIDEWAYS: f64 = 3.0;
/// The error that frozen rates may cause in a first pass, over the point's stress.
const DRIFT: f64 = 0.004;
/// Beyond this `Δp`, the ends of a substep tell less of what lies between them.
const LONG: f64 = 1.6e-3;

/// What a step does to a point.
#[derive(Clone, Copy)]
pub(crate) struct Load<S, const N: usize> {
    /// `Δe`.
    pub increment: Deviator<S, N>,
    /// The squeeze of the yield surface at the start and at the end. It changes evenly between them.
    pub squeeze: [S; 2],
    /// `Δt`.
    pub duration: S,
}

impl<S: Real, const N: usize> Load<S, N> {
    /// A step that takes no time and leaves the pressure alone.
    #[inline(always)]
    pub fn isochoric(increment: Deviator<S, N>) -> Self {
        Self { increment, squeeze: [S::from(0.0); 2], duration: S::from(0.0) }
    }

    /// With each number converted. Nobody needs a derivative by the duration.
    #[inline(always)]
    pub(super) fn map<W>(&self, convert: impl Fn(S) -> S) -> Self
    where
        S: Number<W>,
    {
        let increment = Deviator(each!(k < N => convert(self.increment.0[k])));
        Self { increment, squeeze: each!(k < 2 => convert(self.squeeze[k])), duration: self.duration.constant() }
    }

    #[inline(always)]
    fn squeeze_at(&self, left: S) -> S {
        left.mul_add(self.squeeze[0] - self.squeeze[1], self.squeeze[1])
    }
}

/// How far a step has come.
#[derive(Clone, Copy)]
pub(super) struct Progress<S, const N: usize> {
    pub start: Start<S, N>,
    /// The share of the step that is still to be taken.
    pub left: S,
    /// How often the next substep has been found too long, and the share to try for it then.
    pub tries: usize,
    pub shorter: S,
}

impl<S: Real, const N: usize> Progress<S, N> {
    #[inline(always)]
    pub fn new(start: Start<S, N>, left: S) -> Self {
        Self { start, left, tries: 0, shorter: S::from(0.0) }
    }

    /// With each number converted.
    #[inline(always)]
    pub fn map(&self, carry: impl Fn(S) -> S + Copy) -> Self {
        let start = &self.start;
        let start = Start {
            site: start.site.map(carry),
            normal: Deviator(each!(k < N => carry(start.normal.0[k]))),
            size: carry(start.size),
            radius: carry(start.radius),
            rates: start.rates.map(carry),
        };
        Self { start, left: carry(self.left), tries: self.tries, shorter: carry(self.shorter) }
    }
}

/// What comes of a try at a substep.
pub(super) enum Tried<S, const N: usize> {
    Taken(Progress<S, N>),
    /// It is too long, and this share is to be tried.
    Shorten(S),
}

/// What a substep is to be. The first two spare many derivatives.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    /// The whole of a short step.
    Short,
    /// The whole step, if it can be and its softening is within the limit.
    Whole,
    /// As much as it can be.
    Part,
}

/// The share `α` of a push that is elastic: `‖ξ + α push‖ = ρ + α swell`.
#[inline(always)]
fn elastic_share<S: Real, const N: usize>(relative: Deviator<S, N>, push: Deviator<S, N>, radius: S, swell: S) -> S {
    let (a, b) = (push.squared() - swell.square(), relative.dot(push) - radius * swell);
    let (gap, inward) = ((radius.square() - relative.squared()).at_least(0.0), (S::from(0.0) - b).at_least(0.0));
    let root = a.mul_add(gap, b.square()).at_least(TINY).sqrt();
    (gap / (root + b + inward + inward) + (inward + inward) / a.at_least(TINY)).min(S::from(1.0))
}

impl<W: Real, const FORM: u8> Equations<'_, W, FORM> {
    /// The point after a step, or `None` if that takes too many substeps.
    #[inline(always)]
    pub fn advance<S: Number<W>, const N: usize>(
        &self,
        mut site: Site<S, N>,
        mut load: Load<S, N>,
    ) -> Option<Site<S, N>> {
        let mut progress = None;
        (site, load) = (site.map(S::carried::<N>), load.map(S::carried::<N>));
        S::outlined::<FORM, N, _>(
            #[inline(always)]
            || {
                let (mut next, mut rest) = (site.map(S::reloaded::<N>), load.map(S::reloaded::<N>));
                progress = self.approach(&mut next, &mut rest).map(
                    #[inline(always)]
                    |progress| progress.map(S::carried::<N>),
                );
                (site, load) = (
                    next.map(
                        #[inline(always)]
                        |number| number.merged().carried::<N>(),
                    ),
                    rest.map(
                        #[inline(always)]
                        |number| number.merged().carried::<N>(),
                    ),
                );
            },
        );
        match &mut progress {
            Some(progress) => self.flow_on(progress, &load).then_some(progress.start.site.map(S::reloaded::<N>)),
            None => Some(site.map(S::reloaded::<N>)),
        }
    }

    /// Takes the elastic part of a step, and returns where flow starts if it does.
    #[inline(always)]
    fn approach<S: Number<W>, const N: usize>(
        &self,
        site: &mut Site<S, N>,
        load: &mut Load<S, N>,
    ) -> Option<Progress<S, N>> {
        let (zero, one) = (S::from(0.0), S::from(1.0));
        let (mut relative, mut left) = (site.point.relative(), one);
        if !Self::IS_VISCOUS {
            let three_g = S::weight(self.k.three_g) * self.stiffness(site.point.accumulated).0;
            let [radius, last] = each!(k < 2 => self.radius(site.point.radii, site.stagnant, load.squeeze[k]));
            if relative.squared().any_above(radius.square().times(1.0 + ON_SURFACE)) {
                // A start outside the surface, as rounding to f32 leaves it: the excess joins the increment.
                let excess = relative * (one - radius / relative.norm().max(radius));
                (site.point.stress, relative) = (site.point.stress - excess, relative - excess);
                load.increment = load.increment.plus(three_g.inverse(), excess);
            }
            let merged = inlined(
                #[inline(always)]
                |tensor: Deviator<S, N>| Deviator(each!(k < N => tensor.0[k].merged())),
            );
            (site.point.stress, relative, load.increment) =
                (merged(site.point.stress), merged(relative), merged(load.increment));
            let push = load.increment * three_g;
            let elastic = elastic_share(relative, push, radius, if Self::IS_EXTENDED { last - radius } else { zero });
            (site.point.stress, relative) = (site.point.stress.plus(elastic, push), relative.plus(elastic, push));
            left = one - elastic;
            if !left.any_above(zero) {
                return None;
            }
        }
        let (size, inverse) = relative.norm_and_inverse();
        let radius = self.radius(site.point.radii, site.stagnant, load.squeeze_at(left));
        Some(Progress::new(self.start(*site, relative * inverse, size, radius), left))
    }

    #[inline(always)]
    pub(super) fn start<S: Number<W>, const N: usize>(
        &self,
        site: Site<S, N>,
        normal: Deviator<S, N>,
        size: S,
        radius: S,
    ) -> Start<S, N> {
        Start { site, normal, size, radius, rates: self.rates(&site.point.invariants(normal), radius) }
    }

    /// Takes the rest of a step, unless that needs too many substeps.
    ///
    /// A substep is a function of its own and has no loop: the optimiser takes minutes over a loop of that size.
    #[inline(always)]
    fn flow_on<S: Number<W>, const N: usize>(&self, progress: &mut Progress<S, N>, load: &Load<S, N>) -> bool {
        (0..MOST_SUBSTEPS).any(
            #[inline(always)]
            |_| {
                S::outlined::<FORM, N, _>(
                    #[inline(always)]
                    || {
                        match self.substep(&progress.map(S::reloaded::<N>), &load.map(S::reloaded::<N>), Extent::Part) {
                            Tried::Taken(next) => *progress = next.map(S::carried::<N>),
                            Tried::Shorten(share) => {
                                (progress.tries, progress.shorter) = (progress.tries + 1, share.merged().carried::<N>())
                            }
                        }
                        !progress.left.any_above(S::from(0.0))
                    },
                )
            },
        )
    }

    /// One substep.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn substep<S: Number<W>, const N: usize>(
        &self,
        progress: &Progress<S, N>,
        load: &Load<S, N>,
        extent: Extent,
    ) -> Tried<S, N> {
        let Progress { ref start, left, tries, shorter } = *progress;
        let x = &start.site.point.invariants(start.normal);
        let length_squared = load.increment.squared();
        let weight = self.weight_of_end(load.increment, start.normal);
        let mut share = left;
        if extent != Extent::Short {
            let longest = if tries > 0 { shorter } else { self.longest_share(start, x, left, load, weight) }.merged();
            match extent {
                Extent::Whole if left.any_above(longest) => return Tried::Shorten(longest),
                Extent::Whole => {}
                _ => share = longest,
            }
        }
        let push = load.increment * (S::weight(self.k.three_g) * share);
        let step = &Substep { start, x, push, squeeze: load.squeeze_at(left - share), duration: load.duration * share };
        let first = self.pass(step, &start.rates, self.predict(step), Source::Predicted);
        if extent == Extent::Short {
            return Tried::Taken(Progress::new(self.conclude(step, &start.rates, &first), S::from(0.0)));
        }
        let end = self.foresee(step, &first);
        let free_rates = self.free_rates(&end);
        let end_rates = match extent {
            Extent::Whole if self.softening(&free_rates, &end).any_above(S::from(1.0)) => return Tried::Shorten(share),
            Extent::Whole => free_rates,
            _ => self.limit_softening(free_rates, &end, first.relaxed.radius),
        };
        // A substep that was shortened gets some slack, or it would be shortened again for a trifle.
        let excess = self.error(step, &first, &end, &end_rates, weight).times(if tries == 0 { 1.0 } else { 0.25 });
        if excess.any_above(S::from(1.0)) && tries < MOST_TRIES {
            let shorter = self.shortened(share, excess, length_squared, first.flow.dp);
            if share.any_above(shorter) {
                return Tried::Shorten(shorter);
            }
        }
        // Each variable takes the rates of the time that it remembers.
        let rates = start.rates.towards(&end_rates, each!(k < 6 => weight - weight * first.relaxed.lag[k]));
        let assumed = Flow { dp: weight.mul_add(first.flow.dp - first.assumed, first.assumed), ..first.flow };
        let end = self.conclude(step, &rates, &self.pass(step, &rates, assumed, Source::Assumed));
        Tried::Taken(Progress::new(Start { rates: end_rates, ..end }, left - share))
    }

    /// How far a step's substeps heed their ends: not at all if it is short, and fully from twice that on.
    #[inline(always)]
    fn weight_of_end<S: Number<W>, const N: usize>(&self, increment: Deviator<S, N>, normal: Deviator<S, N>) -> S {
        if Self::IS_EXTENDED {
            return S::from(1.0);
        }
        (self.over_short(increment, normal) - S::from(1.0)).times(1.0 / 3.0).at_least(0.0).min(S::from(1.0))
    }

    /// The square of a step's length over that of a short one. Only the plain law has short steps.
    #[inline(always)]
    pub(super) fn over_short<S: Real, const N: usize>(&self, increment: Deviator<S, N>, normal: Deviator<S, N>) -> S {
        let across = increment.squared() - increment.dot(normal).square();
        across.mul_add(S::from(SIDEWAYS), increment.squared()).times(self.settings().shortest_split().powi(-2))
    }

    /// The share that the turning of the normal allows, and for a viscous law the overstress too.
    #[inline(always)]
    fn longest_share<S: Number<W>, const N: usize>(
        &self,
        start: &Start<S, N>,
        x: &Invariants<S>,
        left: S,
        load: &Load<S, N>,
        weight: S,
    ) -> S {
        let (one, three_g) = (S::from(1.0), S::weight(self.k.three_g));
        let (outward, length_squared) = (load.increment.dot(start.normal), load.increment.squared());
        let mut share = left.varying_with(outward);
        // The normal turns towards the increment over a strain of about (stress) / 3G. The error grows with the angle
        // between them, and with the substep until the normal has settled.
        // Only a viscous point flows on while it unloads. Its normal may then swing round.
        let outward = if Self::IS_VISCOUS && N > 1 { outward.at_least(0.0) } else { outward };
        let (stress, mut across) = (stress_scale(start, x), (length_squared - outward.square()).at_least(0.0));
        let reach = stress * three_g.inverse().square();
        if N > 1 {
            // Back stresses that lie across the normal turn it too, as far as they are forgotten over that strain.
            let askew = sum!(i < BACK_STRESSES => {
                (x.squares[i] - x.along[i].square()) * (start.rates.gamma[i].square() * reach).min(one)
            });
            across = across.max(length_squared * (askew / stress).times(ASKEW).min(one));
        }
        let turning = (across.mul_add(across.mul_add(S::from(ACROSS), length_squared), S::from(TINY))).sqrt();
        let scale = reach.times(if Self::IS_VISCOUS { 0.5 * TURNING } else { TURNING });
        let excess = length_squared.mul_add(S::from(-SETTLED), turning) * (share.square() / scale);
        if excess.any_above(one) {
            let floor =
                (one - weight.times(0.5)).times(self.settings().substep) / (length_squared + S::from(TINY)).sqrt();
            share = (share / excess.max(one).sqrt()).max(floor.min(share));
        }
        share = share.merged();
        if Self::IS_VISCOUS {
            let (push, swell) =
                (load.increment * (three_g * self.stiffness(x.accumulated).0), load.squeeze[0] - load.squeeze[1]);
            let elastic = elastic_share(start.normal * start.size, push, start.radius, swell);
            let recovery = sum!(i < BACK_STRESSES => x.squares[i] * x.along[i] * S::weight(self.k.recovery[i]));
            let rise = load.duration.mul_add(recovery, push.dot(start.normal) - swell);
            share = share.min(self.viscous_share(start, rise, load.duration, elastic));
        }
        share
    }

    /// The square of the error of a first pass, over that of its tolerance. The second pass removes most of it.
    #[inline(always)]
    fn error<S: Number<W>, const N: usize>(
        &self,
        step: &Substep<S, N>,
        pass: &Pass<S, N>,
        end: &Invariants<S>,
        end_rates: &Rates<S>,
        weight: S,
    ) -> S {
        let (frozen, live) = (step.start.rates.growth(end), end_rates.growth(end));
        // A variable remembers an error over 2 λ Δp.
        let drift = sum!(k < 6 => ((live[k] - frozen[k]) * pass.relaxed.lag[k]).square());
        let square = pass.flow.dp.square();
        let mut error = drift * (square * weight.square()) * square.mul_add(S::from(LONG.powi(-2)), S::from(1.0));
        if Self::IS_VISCOUS {
            error = error + self.viscous_error(step, pass, end);
        }
        error / stress_scale(step.start, step.x).times(DRIFT * DRIFT)
    }

    /// The share that brings such an error within its tolerance.
    #[inline(always)]
    fn shortened<S: Number<W>>(&self, share: S, excess: S, length_squared: S, dp: S) -> S {
        let shorter = share / excess.at_least(1.0).sqrt().sqrt();
        if Self::IS_VISCOUS {
            return shorter;
        }
        // A flow of more than twice the strain has outrun the softening limit, and the least length does not hold for it.
        let length = (length_squared + S::from(TINY)).sqrt();
        let bound = (length * share).times(2.0) + S::from(TINY);
        let least = (bound / dp.max(bound)).square().times(0.5 * self.settings().substep);
        shorter.max((least / length).min(share))
    }

    /// The point at this temperature, which has come from that of `old`. What the change does to the stress and to the
    /// yield surface joins the load.
    #[inline(always)]
    pub fn heat<S: Number<W>, const N: usize>(
        &self,
        old: &Coefficients<W>,
        site: &mut Site<S, N>,
        load: &mut Load<S, N>,
    ) {
        let (k, before, point) = (self.k, *site, &mut site.point);
        point.back = each!(i < BACK_STRESSES => point.back[i] * S::weight(k.moduli[i] * old.compliances[i]));
        point.stress = before.point.relative() + point.back_stress();
        let scaled = before.point.stress * S::weight(k.three_g / old.three_g);
        let three_g = S::weight(k.three_g) * self.stiffness(point.accumulated).0;
        load.increment = load.increment.plus(three_g.inverse(), scaled - point.stress);
        // Each radius moves as Voce's Q (1 − e^(−b p)) does.
        let voce = inlined(
            #[inline(always)]
            |k: &Coefficients<W>, j: usize| {
                let left =
                    Relaxation::of(before.point.accumulated * S::weight(k.bias[BACK_STRESSES + j].square())).left;
                (S::from(1.0) - left) * S::weight(k.bias[BACK_STRESSES + RADII + j].max(k.least_targets[j]))
            },
        );
        let moved = each!(j < RADII => voce(k, j) - voce(old, j));
        point.radii = each!(j < RADII => point.radii[j] + moved[j]);
        site.stagnant = site.stagnant * S::weight(k.stagnation_q / old.stagnation_q.at_least(TINY));
        let swell =
            S::weight(k.yield_stress - old.yield_stress) + moved[0] + moved[1] + (site.stagnant - before.stagnant);
        load.squeeze[0] = load.squeeze[0] + swell;
    }
}

/// About the square of the stress that a point carries, whichever way it flows.
#[inline(always)]
fn stress_scale<S: Real, const N: usize>(start: &Start<S, N>, x: &Invariants<S>) -> S {
    sum!(i < BACK_STRESSES => x.along[i].square()).mul_add(S::from(2.0), start.size.max(start.radius).square())
}
