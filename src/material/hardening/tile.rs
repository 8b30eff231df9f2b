//! The SIMD engine of the hardening network, for eight points without their tangents.

use super::blueprint::form;
use super::point::Site;
use super::visit::Visit;
use super::{HardeningNetwork, STATE_SIZE};
use crate::algebra::simd::{Lanes, WIDTH};
use crate::algebra::{Real, Strain, Stress, each};
use crate::material::{LARGEST_INCREMENT, LARGEST_VALUE, Material, is_bounded};

/// Eight points in three dimensions, one in each lane, in the host's unit.
#[repr(align(64))]
pub(crate) struct Tile {
    pub increment: [[f64; WIDTH]; 6],
    pub stress: [[f64; WIDTH]; 6],
    pub state: [[f64; WIDTH]; STATE_SIZE],
    pub dissipation: [f64; WIDTH],
}

impl Tile {
    pub fn new() -> Self {
        let zeros = [0.0; WIDTH];
        Self { increment: [zeros; 6], stress: [zeros; 6], state: [zeros; STATE_SIZE], dissipation: zeros }
    }

    /// Updates all eight points, or returns `false` if any needs a closer look. The model knows no time or temperature.
    #[inline(always)]
    pub fn update<L: Lanes>(&mut self, material: &Material, network: &HardeningNetwork, unit: f64) -> bool {
        let is_sound = is_bounded::<L>(self.increment.as_flattened(), LARGEST_INCREMENT / 2.0)
            && is_bounded::<L>(self.stress.as_flattened(), LARGEST_VALUE / 2.0)
            && is_bounded::<L>(self.state.as_flattened(), LARGEST_VALUE / 2.0);
        is_sound
            && match network.form {
                form::PLAIN => self.update_in_form::<L, { form::PLAIN }>(material, network, unit),
                _ => self.update_in_form::<L, { form::EXTENDED }>(material, network, unit),
            }
    }

    #[inline(always)]
    fn update_in_form<L: Lanes, const FORM: u8>(
        &mut self,
        material: &Material,
        network: &HardeningNetwork,
        unit: f64,
    ) -> bool {
        let increment = Strain(each!(i < 6 => L::load(&self.increment[i])));
        let stress = Stress(each!(i < 6 => L::load(&self.stress[i]).times(unit.inverse())));
        let mut state = [L::from(0.0); STATE_SIZE];
        for (lanes, values) in state.iter_mut().zip(&self.state) {
            *lanes = L::load(values);
        }
        let (visit, start) = (Visit::<FORM>::timeless(network), Site::load::<FORM>(stress.deviator(), &state, unit));
        let motion = visit.motion(stress.mean(), start.point.accumulated, increment.deviator(), increment.trace());
        let Some(end) = visit.equations().advance(start, visit.equations().load(&motion)) else { return false };
        if !visit.flaw(&end).all_at_most(0.0) {
            return false;
        }
        visit.store(&start, motion.increment, &end, unit, &mut state);
        material.watch(end.point.stress, &state);
        for (lanes, values) in state.iter().zip(&mut self.state) {
            *values = lanes.to_array();
        }
        let stress = Stress::compose(end.point.stress * L::from(unit), visit.mean(&end, &motion).times(unit));
        self.stress = each!(i < 6 => stress.0[i].to_array());
        self.dissipation = end.point.dissipated.times(unit).to_array();
        true
    }
}
