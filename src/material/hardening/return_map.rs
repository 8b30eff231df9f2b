//! One substep of plastic flow. `docs/model.md` has the same four steps, in the same symbols.

use super::equations::{Equations, TINY};
use super::network::{Invariants, Rates};
use super::number::{Number, Source};
use super::point::{Point, Site};
use super::relaxation::{VARIABLES, lag};
use super::{BACK_STRESSES, RADII};
use crate::algebra::{Deviator, Real, each, sum};
use crate::material::memory::Memory;

/// A point at the start of a substep. Its stress is `Σ χi + size · normal`.
#[derive(Clone, Copy)]
pub(super) struct Start<S, const N: usize> {
    pub site: Site<S, N>,
    /// `n0`.
    pub normal: Deviator<S, N>,
    /// `‖ξ‖`.
    pub size: S,
    /// `ρ`, which differs from `‖ξ‖` by the overstress.
    pub radius: S,
    /// The network's rates there.
    pub rates: Rates<S>,
}

/// One substep: where it starts, and what is done to the point.
pub(super) struct Substep<'a, S, const N: usize> {
    pub start: &'a Start<S, N>,
    /// The invariants at the start.
    pub x: &'a Invariants<S>,
    /// `3G Δe`, with the virgin modulus.
    pub push: Deviator<S, N>,
    /// The squeeze of the yield surface at the end.
    pub squeeze: S,
    /// `Δt`.
    pub duration: S,
}

/// A value of `Δp`, and the overstress that it leaves.
#[derive(Clone, Copy)]
pub(super) struct Flow<S> {
    pub dp: S,
    pub overstress: S,
}

/// The hardening variables after some `Δp`, with the rates frozen: `Δχi = gain[i] n − loss[i] χi`.
pub(super) struct Relaxed<S> {
    pub gain: [S; BACK_STRESSES],
    pub loss: [S; BACK_STRESSES],
    /// `Rj`.
    pub radii: [S; RADII],
    /// `R3`.
    pub stagnant: S,
    /// `ρ`.
    pub radius: S,
    /// `e^(−z)` of each variable.
    left: [S; VARIABLES],
    /// `ψ(z)` of each back stress.
    secant: [S; BACK_STRESSES],
    /// `λ(z)` of each variable.
    pub lag: [S; VARIABLES],
}

/// How the normal turns in a substep.
#[derive(Clone, Copy)]
pub(super) struct Direction<S, const N: usize> {
    /// `θ`.
    pub theta: S,
    /// `n1`.
    pub normal: Deviator<S, N>,
    /// `‖ξ‖` at the end, if the flow were as assumed.
    size: S,
}

/// Steps 2 to 4, for one assumed `Δp`.
pub(super) struct Pass<S, const N: usize> {
    pub assumed: S,
    /// How far that pushes the memory surface outward.
    pushed: S,
    pub relaxed: Relaxed<S>,
    pub direction: Direction<S, N>,
    pub flow: Flow<S>,
}

impl<S: Real> Relaxed<S> {
    /// The parts of `gain` that go along the old normal. A fast back stress forgets it sooner.
    #[inline(always)]
    fn along_old(&self, theta: S) -> [S; BACK_STRESSES] {
        each!(i < BACK_STRESSES => (theta + theta) * (self.gain[i] * self.lag[i]))
    }

    /// `χi · Δχi` and `‖Δχi‖²`, for a flow with these `χi : n`.
    #[inline(always)]
    pub fn change(&self, i: usize, square: S, along: S) -> (S, S) {
        let (gain, loss) = (self.gain[i], self.loss[i]);
        let product = gain * along - loss * square;
        (product, gain * (gain - loss * along) - loss * product)
    }
}

impl<W: Real, const FORM: u8> Equations<'_, W, FORM> {
    /// Step 1: `Δp`, if the hardening modulus stayed what it is at the start.
    #[inline(always)]
    pub(super) fn predict<S: Number<W>, const N: usize>(&self, step: &Substep<S, N>) -> Flow<S> {
        let Substep { start, x, .. } = step;
        let (stiffness, _) = self.stiffness(x.accumulated);
        let trial = (start.normal * start.size).plus(stiffness, step.push).norm();
        let radius = self.radius(x.radii, start.site.stagnant, step.squeeze);
        let growth = start.rates.growth(x);
        self.flow(step, trial - radius, self.resistance(step, x.accumulated, sum!(k < 6 => growth[k])), None)
    }

    /// Step 2: with the rates frozen, each variable relaxes exponentially.
    #[inline(always)]
    fn relax<S: Number<W>, const N: usize>(
        &self,
        step: &Substep<S, N>,
        rates: &Rates<S>,
        dp: S,
        pushed: S,
    ) -> Relaxed<S> {
        let (x, stagnant) = (step.x, step.start.site.stagnant);
        let recall = each!(i < BACK_STRESSES => rates.gamma[i] * dp);
        let recovery = self.recovery(step);
        let z = each!(k < VARIABLES => match k {
            // Static recovery is cubic in χ, so a change of χ relaxes three times as fast.
            ..BACK_STRESSES if Self::IS_VISCOUS => recovery[k].mul_add(S::from(3.0), recall[k]),
            ..BACK_STRESSES => recall[k],
            _ if k < BACK_STRESSES + RADII => rates.b[k - BACK_STRESSES] * dp,
            _ => pushed * S::weight(self.k.stagnation_b),
        });
        let curves = S::relaxations(z);
        let length = each!(k < 6 => curves[k].secant * dp);
        let growth = rates.growth(x);
        let radii = each!(j < RADII => length[BACK_STRESSES + j].mul_add(growth[BACK_STRESSES + j], x.radii[j]));
        let stagnant = match Self::IS_EXTENDED {
            true => {
                (S::from(1.0) - curves[VARIABLES - 1].left).mul_add(S::weight(self.k.stagnation_q) - stagnant, stagnant)
            }
            false => stagnant,
        };
        Relaxed {
            gain: each!(i < BACK_STRESSES => length[i] * rates.moduli[i]),
            loss: each!(i < BACK_STRESSES => match Self::IS_VISCOUS {
                true => curves[i].secant * (recall[i] + recovery[i]),
                false => S::from(1.0) - curves[i].left,
            }),
            radii,
            stagnant,
            radius: self.radius(radii, stagnant, step.squeeze),
            left: each!(k < VARIABLES => curves[k].left),
            secant: each!(i < BACK_STRESSES => curves[i].secant),
            lag: each!(k < VARIABLES => curves[k].lag),
        }
    }

    /// Step 3: the flow direction is `θ n0 + (1 − θ) n1`, and `n1` is parallel to all that does not depend on it.
    #[inline(always)]
    fn turn<S: Number<W>, const N: usize>(&self, step: &Substep<S, N>, relaxed: &Relaxed<S>, dp: S) -> Direction<S, N> {
        let Substep { start, x, .. } = step;
        let (mut push, mut kept, mut size) = (step.push, relaxed.loss, start.size);
        let mut returned = dp * S::weight(self.k.three_g);
        if Self::IS_EXTENDED {
            // A falling modulus takes its share off the whole stress.
            let stiffness = self.stiffness(x.accumulated + dp).0;
            let change = stiffness * self.stiffness(x.accumulated).0.inverse() - S::from(1.0);
            (push, returned, size) = (push * stiffness, returned * stiffness, size.mul_add(change, size));
            kept = each!(i < BACK_STRESSES => kept[i] + change);
        }
        let gained = sum!(i < BACK_STRESSES => relaxed.gain[i]);
        let theta = lag((gained + returned) / start.size);
        let old = relaxed.along_old(theta);
        let lagging = theta.mul_add(returned, sum!(i < BACK_STRESSES => old[i]));
        let eta = Deviator::combine(kept, &start.site.point.back).plus(size - lagging, start.normal) + push;
        // A viscous point may be at the centre of its surface, and must keep its elastic tangent there.
        let square = eta.squared() + S::from(1e-12);
        let length = square.sqrt();
        let inverse = length * square.inverse();
        Direction { theta, normal: eta * inverse, size: length - (returned + gained - lagging) }
    }

    /// Step 4: one step of Newton's method on the yield condition corrects `Δp`.
    #[inline(always)]
    fn correct<S: Number<W>, const N: usize>(
        &self,
        step: &Substep<S, N>,
        rates: &Rates<S>,
        relaxed: &Relaxed<S>,
        size: S,
        assumed: Flow<S>,
    ) -> Flow<S> {
        let growth = rates.growth(step.x);
        let mut modulus = sum!(k < 6 => relaxed.left[k] * growth[k]);
        if Self::IS_EXTENDED {
            modulus = modulus + (relaxed.stagnant - step.start.site.stagnant) / (assumed.dp + S::from(1e-9));
        }
        let resistance = self.resistance(step, step.x.accumulated + assumed.dp, modulus);
        self.flow(step, resistance.mul_add(assumed.dp, size - relaxed.radius), resistance, Some(assumed.overstress))
    }

    /// Steps 2 to 4.
    #[inline(always)]
    pub(super) fn pass<S: Number<W>, const N: usize>(
        &self,
        step: &Substep<S, N>,
        rates: &Rates<S>,
        assumed: Flow<S>,
        source: Source,
    ) -> Pass<S, N> {
        let (start, dp) = (step.start, assumed.dp.as_source(source));
        let mut pushed = if self.has_memory() {
            start.site.point.memory.reach(start.normal, dp)
        } else {
            S::from(0.0).varying_with(dp)
        };
        if !Self::IS_EXTENDED {
            pushed = pushed.merged();
        }
        let relaxed = self.relax(step, rates, dp, pushed);
        let direction = self.turn(step, &relaxed, dp);
        let flow = self.correct(step, rates, &relaxed, direction.size, Flow { dp, ..assumed });
        Pass { assumed: dp, pushed, relaxed, direction, flow }
    }

    /// `−dΦ/dΔp` for a hardening modulus. It is kept from vanishing, since it only steers the correction.
    #[inline(always)]
    fn resistance<S: Number<W>, const N: usize>(&self, step: &Substep<S, N>, p: S, modulus: S) -> S {
        let three_g = S::weight(self.k.three_g);
        let elastic = if Self::IS_EXTENDED {
            let (stiffness, fall) = self.stiffness(p);
            let stress = step.start.size + sum!(i < BACK_STRESSES => step.x.along[i]);
            fall.mul_add(stress * self.stiffness(step.x.accumulated).0.inverse(), three_g * stiffness)
        } else {
            three_g
        };
        (elastic + modulus).max(three_g.times(0.5))
    }

    /// The flow, if `Φ` falls from `trial` by `resistance` for each unit of `Δp`. `guess` is the overstress so far.
    #[inline(always)]
    fn flow<S: Number<W>, const N: usize>(
        &self,
        step: &Substep<S, N>,
        trial: S,
        resistance: S,
        guess: Option<S>,
    ) -> Flow<S> {
        let relief = if Self::IS_VISCOUS {
            self.viscous_relief(step, trial, resistance, guess).merged()
        } else {
            trial.at_least(0.0)
        };
        Flow { dp: relief / resistance, overstress: trial - relief }
    }

    /// What the network will be asked at the end of the substep, by a pass with the rates at its start.
    #[inline(always)]
    pub(super) fn foresee<S: Number<W>, const N: usize>(
        &self,
        step: &Substep<S, N>,
        pass: &Pass<S, N>,
    ) -> Invariants<S> {
        let (Substep { start, x, .. }, Pass { relaxed, direction, .. }) = (step, pass);
        let (growth, miss) = (start.rates.growth(x), pass.flow.dp - pass.assumed);
        let further = each!(k < 6 => miss * (relaxed.left[k] * growth[k]));
        let (old, turned) = (relaxed.along_old(direction.theta), start.normal.dot(direction.normal) - S::from(1.0));
        let along = each!(i < BACK_STRESSES => {
            let gained = old[i].mul_add(turned, relaxed.gain[i] + further[i]);
            (S::from(1.0) - relaxed.loss[i]).mul_add(start.site.point.back[i].dot(direction.normal), gained)
        });
        let squares = each!(i < BACK_STRESSES => {
            let (product, square) = relaxed.change(i, x.squares[i], x.along[i]);
            (x.squares[i] + square + (product + product) + (further[i] + further[i]) * along[i]).at_least(0.0)
        });
        Invariants {
            along,
            squares,
            radii: each!(j < RADII => relaxed.radii[j] + further[BACK_STRESSES + j]),
            memory: pass.pushed.mul_add(S::weight(self.k.memory_share), x.memory),
            accumulated: x.accumulated + pass.flow.dp,
        }
    }

    /// The plastic strain that an end stress implies, less the one that was assumed. Step 4 has made it small.
    #[inline(always)]
    fn missed_flow<S: Number<W>, const N: usize>(
        &self,
        step: &Substep<S, N>,
        stress: Deviator<S, N>,
        assumed: Deviator<S, N>,
        dp: S,
    ) -> Deviator<S, N> {
        let (start, compliance) = (&step.start.site.point, S::weight(self.k.three_g).inverse());
        let [before, after] =
            [self.stiffness(start.accumulated).0.inverse(), self.stiffness(start.accumulated + dp).0.inverse()];
        (step.push.plus(before, start.stress) - stress * after) * compliance - assumed
    }

    /// The point at the end of the substep, whose stress is on the yield surface by construction.
    #[inline(always)]
    pub(super) fn conclude<S: Number<W>, const N: usize>(
        &self,
        step: &Substep<S, N>,
        rates: &Rates<S>,
        pass: &Pass<S, N>,
    ) -> Start<S, N> {
        let (start, Direction { theta, normal, .. }, flow) = (step.start, pass.direction, pass.flow);
        let flow = Flow { dp: flow.dp.as_source(Source::Corrected), ..flow };
        let (point, one) = (&start.site.point, S::from(1.0));
        let plastic = (start.normal * (theta * flow.dp)).plus((one - theta) * flow.dp, normal);
        let (memory, pushed) = if self.has_memory() {
            point.memory.pushed_by(plastic, S::weight(self.k.memory_share))
        } else {
            (point.memory, S::from(0.0))
        };
        let pushed = if Self::IS_EXTENDED { pushed } else { S::from(0.0) };
        let memory = Memory {
            radius: memory.radius.varying_with(flow.dp).merged(),
            offset: Deviator(each!(k < N => memory.offset.0[k].varying_with(flow.dp).merged())),
        };
        let relaxed = self.relax(step, rates, flow.dp, pushed);
        let old = relaxed.along_old(theta);
        let kept = each!(i < BACK_STRESSES => one - relaxed.loss[i]);
        let back = each!(i < BACK_STRESSES => {
            (point.back[i] * kept[i]).plus(old[i], start.normal).plus(relaxed.gain[i] - old[i], normal)
        });
        // The same sum by its factors: the last substep then needs no derivative of a single back stress.
        let (size, lagging) = (relaxed.radius + flow.overstress, sum!(i < BACK_STRESSES => old[i]));
        let leading = sum!(i < BACK_STRESSES => relaxed.gain[i]) - lagging + size;
        let stress = Deviator::combine(kept, &point.back).plus(lagging, start.normal).plus(leading, normal);
        let (dissipated, viscous) = self.dissipation(step, rates, &relaxed, flow);
        let missed = self.missed_flow(step, stress, plastic, flow.dp);
        // A slow back stress would add up what it misses, cycle after cycle. Those that forget make room for it.
        let taken = each!(i < BACK_STRESSES => relaxed.secant[i] * rates.moduli[i]);
        let room = each!(i < BACK_STRESSES => taken[i] * (rates.gamma[i] + S::from(1e-6)));
        let ratio = sum!(i < BACK_STRESSES => taken[i]) / sum!(i < BACK_STRESSES => room[i]).at_least(TINY);
        let back = each!(i < BACK_STRESSES => back[i].plus(taken[i] - room[i] * ratio, missed));
        let along =
            if Self::IS_EXTENDED { S::from(0.0) } else { missed.dot(normal).min(flow.dp).max(S::from(0.0) - flow.dp) };
        let (radii, accumulated) = (relaxed.radii, point.accumulated + (flow.dp + along));
        let point = Point { stress, back, radii, accumulated, memory, dissipated };
        Start {
            site: Site { point, stagnant: relaxed.stagnant, viscous },
            normal,
            size,
            radius: relaxed.radius,
            rates: *rates,
        }
    }
}
