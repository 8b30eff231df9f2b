//! Where a hardening network keeps its state.
//!
//! With optional terms, the last back stress is the total less the others, and their variables take its place.

use super::blueprint::form;
use super::point::{Point, Site};
use super::{BACK_STRESSES, HardeningNetwork, RADII, STATE_SIZE};
use crate::algebra::{Deviator, Real, Stress, each, inlined};
use crate::material::memory::Memory;
use crate::material::state::{self, Kind, Variable};

/// `R3`.
const STAGNANT: usize = STATE_SIZE - 5;
/// The temperature in kelvin, held within the model's table. Zero before the first step.
pub(crate) const TEMPERATURE: usize = STAGNANT + 1;
/// The energy per volume that time has dissipated, in MPa.
pub(crate) const VISCOUS_ENERGY: usize = STAGNANT + 2;

impl HardeningNetwork {
    pub(in crate::material) fn layout(&self) -> Vec<Variable> {
        if self.form == form::PLAIN {
            return state::with_back_stresses(BACK_STRESSES);
        }
        let names = ["radius R3 in MPa", "temperature in K", "viscous dissipation in MPa"];
        let own =
            (STAGNANT..).zip(names).map(|(offset, name)| Variable { name: name.into(), offset, kind: Kind::Scalar });
        let count = if self.blueprint.terms.viscosity.is_some() || self.curves.is_some() { 3 } else { 1 };
        state::with_back_stresses(BACK_STRESSES - 1).into_iter().chain(own.take(count)).collect()
    }
}

/// The first `N` components of a deviator, whose others are zero.
#[inline(always)]
pub(super) fn narrow<S: Copy, const N: usize>(deviator: Deviator<S>) -> Deviator<S, N> {
    Deviator(each!(k < N => deviator.0[k]))
}

/// The reverse of [`narrow`].
#[inline(always)]
pub(super) fn widen<S: Real, const N: usize>(deviator: Deviator<S, N>) -> Deviator<S> {
    Deviator(each!(k < 5 => if k < N { deviator.0[k] } else { S::from(0.0) }))
}

/// `R3`, which a plain model lacks.
#[inline(always)]
pub(super) fn stagnant<S: Real, const FORM: u8>(state: &[S]) -> S {
    if FORM == form::PLAIN { S::from(0.0) } else { state[STAGNANT] }
}

impl<S: Real, const N: usize> Site<S, N> {
    /// `unit` is the value of 1 MPa in the unit of the total back stress.
    #[inline(always)]
    pub(super) fn load<const FORM: u8>(stress: Deviator<S, N>, state: &[S], unit: f64) -> Self {
        let state = &state[..if FORM == form::PLAIN { STATE_SIZE } else { STAGNANT + 1 }];
        let tensor = inlined(
            #[inline(always)]
            |first: usize| Deviator(each!(k < N => state[first + k])),
        );
        let [a, b, c] = each!(i < 3 => tensor(state::BACK_STRESSES + 5 * i));
        let last = if FORM == form::PLAIN {
            tensor(STAGNANT)
        } else {
            narrow(Stress(each!(i < 6 => state[state::BACK_STRESS + i])).deviator()) * S::from(unit.inverse())
                - (a + b + c)
        };
        let point = Point {
            stress,
            back: [a, b, c, last],
            radii: each!(j < RADII => state[state::RADII + j]),
            accumulated: state[state::ACCUMULATED],
            memory: Memory { radius: state[state::MEMORY_RADIUS], offset: tensor(state::MEMORY_OFFSET) },
            dissipated: S::from(0.0),
        };
        Self { stagnant: stagnant::<S, FORM>(state), ..point.into() }
    }

    /// Writes the point, which has flowed by `plastic_increment`.
    #[inline(always)]
    pub(super) fn store<const FORM: u8>(
        &self,
        plastic_increment: Deviator<S, N>,
        has_memory: bool,
        unit: f64,
        state: &mut [S],
    ) {
        let point = &self.point;
        if FORM == form::VISCOUS {
            state[VISCOUS_ENERGY] = state[VISCOUS_ENERGY] + self.viscous;
        }
        let state = &mut state[..if FORM == form::PLAIN { STATE_SIZE } else { STAGNANT + 1 }];
        each!(i < BACK_STRESSES => if FORM == form::PLAIN || i + 1 < BACK_STRESSES {
            state[state::BACK_STRESSES + 5 * i..][..N].copy_from_slice(&point.back[i].0);
        } else {
            state[STAGNANT] = self.stagnant;
        });
        state[state::RADII..][..RADII].copy_from_slice(&point.radii);
        if has_memory {
            state[state::MEMORY_RADIUS] = point.memory.radius;
            state[state::MEMORY_OFFSET..][..N].copy_from_slice(&point.memory.offset.0);
        }
        state::record_flow(
            state,
            point.accumulated,
            widen(plastic_increment),
            widen(point.back_stress()) * S::from(unit),
        );
    }
}
