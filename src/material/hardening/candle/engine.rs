//! The `candle` engine: one step at one point, whose tangent comes from autograd.

use super::folded_layers;
use super::node::{Node, Tape};
use crate::algebra::simd::Lanes;
use crate::algebra::{Deviator, each};
use crate::material::Material;
use crate::material::hardening::blueprint::form;
use crate::material::hardening::point::Site;
use crate::material::hardening::visit::{End, Visit};
use crate::material::hardening::{HardeningNetwork, INPUTS, OUTPUTS};
use crate::material::update::{Flow, OnCandle, Response, Step, increment_slope, volume_slope};
use candle_core::{Device, Result, Tensor, Var};
use candle_nn::Linear;

/// The components of the deviator, then the volume or the mean stress.
const COMPONENTS: usize = 6;

impl HardeningNetwork {
    fn layers(&self) -> Result<&[Linear; 2]> {
        self.layers.get_or_try_init(|| {
            // A law without neurons gets one that does nothing.
            let (mut parameters, cpu) = (self.blueprint.parameters.clone(), &Device::Cpu);
            let neurons = parameters.hidden_bias.len().max(1);
            parameters.hidden_weight.resize(neurons, [0.0; INPUTS]);
            parameters.hidden_bias.resize(neurons, 0.0);
            parameters.output_weight.resize(neurons, [0.0; OUTPUTS]);
            let hidden = Tensor::from_slice(parameters.hidden_weight.as_flattened(), (neurons, INPUTS), cpu)?;
            let output = Tensor::from_slice(parameters.output_weight.as_flattened(), (neurons, OUTPUTS), cpu)?.t()?;
            folded_layers(
                &Linear::new(hidden, Some(Tensor::new(parameters.hidden_bias, cpu)?)),
                &output,
                self.settings(),
            )
        })
    }
}

/// The point and its mean stress at the end, and the derivative of each of the [`COMPONENTS`] by each.
type Differentiated = (Site<f64>, f64, [[f64; COMPONENTS]; COMPONENTS]);

#[inline(never)]
fn differentiate<const FORM: u8>(
    visit: &Visit<FORM>,
    layers: &[Linear; 2],
    start: &Site<f64>,
    step: &Step,
) -> Result<Differentiated> {
    // One copy of the point for each component gives all rows in one backward pass.
    let variable = |value: &f64| Var::from_vec(vec![*value; COMPONENTS], COMPONENTS, &Device::Cpu);
    let inputs: Vec<Var> = step.increment.0.iter().chain([&step.volume]).map(variable).collect::<Result<_>>()?;
    let (end, tape) = Tape::record(COMPONENTS, layers.clone(), true, || {
        let input = |k: usize| Node::new(|_| Ok(inputs[k].as_tensor().clone()));
        let motion = visit.motion(
            step.mean.into(),
            start.point.accumulated.into(),
            Deviator(each!(k < 5 => input(k))),
            input(5),
        );
        visit.advance(start.map(Node::from), &motion).map(|end| (end, visit.mean(&end, &motion)))
    })?;
    let Some((end, mean)) = end else { candle_core::bail!("too many substeps") };
    let own = |(copy, &node): (usize, &Node)| tape.tensor(node)?.narrow(0, copy, 1);
    let outputs: Vec<Tensor> = end.point.stress.0.iter().chain([&mean]).enumerate().map(own).collect::<Result<_>>()?;
    let columns =
        Tensor::stack(&tape.gradients(Tensor::cat(&outputs, 0)?.sum_all()?, &inputs)?, 1)?.to_vec2::<f64>()?;
    let value = |node| tape.tensor(node).and_then(|tensor| tensor.get(0)?.to_scalar()).unwrap_or(f64::NAN);
    Ok((end.map(value), value(mean), std::array::from_fn(|i| std::array::from_fn(|k| columns[i][k]))))
}

impl OnCandle<'_, HardeningNetwork> {
    #[inline(always)]
    fn flow_in_form<L: Lanes, const FORM: u8>(&self, step: Step, state: &mut [f64]) -> Option<Response<L>> {
        self.0.visit::<FORM, _>(step.conditions, state, #[inline(always)] |visit, state| {
            let start = Site::load::<FORM>(step.stress, state, step.unit);
            let (site, mean, rows) = differentiate(visit, self.0.layers().ok()?, &start, &step).ok()?;
            let slopes = each!(i < COMPONENTS => {
                Deviator::<f64>::read(&rows[i]).lift().dot(increment_slope::<L>()) + volume_slope::<L>().times(rows[i][5])
            });
            let end = End { site, mean, slope: Deviator(each!(k < 5 => slopes[k])), mean_slope: slopes[5] };
            visit.accept(&start, step.increment, &end, &step, state)
        })
    }
}

impl Flow for OnCandle<'_, HardeningNetwork> {
    #[inline(always)]
    fn flow<L: Lanes>(&self, _: &Material, step: Step, state: &mut [f64]) -> Option<Response<L>> {
        match self.0.form {
            form::PLAIN => self.flow_in_form::<L, { form::PLAIN }>(step, state),
            form::EXTENDED => self.flow_in_form::<L, { form::EXTENDED }>(step, state),
            _ => self.flow_in_form::<L, { form::VISCOUS }>(step, state),
        }
    }
}
