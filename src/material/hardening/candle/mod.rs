//! The return map on Candle tensors, so that autograd can differentiate it. `node.rs` makes Candle a number type.

mod engine;
mod node;

use super::blueprint::form;
use super::equations::Equations;
use super::point::{Point, Site};
use super::stepping::Load;
use super::{BACK_STRESSES, INPUTS, OUTPUTS, Parameters, Settings, Weights};
use crate::algebra::{Deviator, each};
use candle_core::{DType, Device, Result, Tensor};
use candle_nn::Linear;
use node::{Node, Tape};

/// The parameters as tensors, which may be variables under training.
#[derive(Clone, Debug)]
pub struct Tensors {
    /// `3G`.
    pub three_g: f64,
    /// `σY0`, of shape (1, 1).
    pub yield_stress: Tensor,
    /// `Ci`, of shape (1, 4).
    pub moduli: Tensor,
    /// From the twelve inputs to the neurons.
    pub hidden: Linear,
    /// From the neurons to the eight outputs.
    pub output: Linear,
    /// The chosen constants.
    pub settings: Settings,
}

/// A batch of points. Every tensor has the batch as its first axis.
#[derive(Clone)]
pub struct Points {
    /// `s`.
    pub stress: Tensor,
    /// Each number of the points, in the order in which `Site::map` visits them. Empty for virgin material.
    numbers: Vec<Tensor>,
}

impl Points {
    /// That many points of virgin material.
    pub fn virgin(count: usize) -> Result<Self> {
        Ok(Self { stress: Tensor::zeros((count, 5), DType::F64, &Device::Cpu)?, numbers: Vec::new() })
    }
}

/// The layers as the tape takes them: with the input scales folded in, and no bias on the outputs.
fn folded_layers(hidden: &Linear, output: &Tensor, settings: &Settings) -> Result<[Linear; 2]> {
    let factors = Tensor::from_iter((0..INPUTS).map(|k| settings.folded(k)), &Device::Cpu)?;
    Ok([
        Linear::new(hidden.weight().broadcast_mul(&factors)?, hidden.bias().cloned()),
        Linear::new(output.clone(), None),
    ])
}

impl Tensors {
    /// The points after the strain increments `Δe`, of shape (batch, 5).
    pub fn advance(&self, points: Points, increment: &Tensor) -> Result<Points> {
        let (count, layers) = (increment.dim(0)?, folded_layers(&self.hidden, self.output.weight(), &self.settings)?);
        let (end, tape) = Tape::record(count, layers, false, || {
            let shared = |tensor: &Tensor, k| Node::new(|_| tensor.flatten_all()?.get(k)?.broadcast_as(count));
            let columns = |tensor: &Tensor| Deviator(each!(k < 5 => Node::new(|_| tensor.get_on_dim(1, k))));
            let parameters = Parameters {
                moduli: each!(i < BACK_STRESSES => shared(&self.moduli, i)),
                hidden_weight: Vec::new(),
                hidden_bias: Vec::new(),
                output_weight: Vec::new(),
                output_bias: each!(o < OUTPUTS => self.output.bias().map_or(0.0.into(), |bias| shared(bias, o))),
            };
            let used = self.used_inputs();
            let weights =
                Weights::new(self.three_g.into(), shared(&self.yield_stress, 0), &parameters, self.settings, used);
            let numbers = std::cell::RefCell::new(points.numbers.iter());
            let next =
                |zero: Node| numbers.borrow_mut().next().map_or(zero, |tensor| Node::new(|_| Ok(tensor.clone())));
            let mut start = Site::from(Point::virgin()).map(next);
            start.point.stress = columns(&points.stress);
            let equations = Equations { wants_energy: false, ..weights.equations::<{ form::PLAIN }>() };
            equations.advance(start, Load::isochoric(columns(increment)))
        })?;
        let Some(end) = end else { candle_core::bail!("too many substeps") };
        let numbers = std::cell::RefCell::new(Vec::new());
        end.map(|node| {
            numbers.borrow_mut().push(tape.tensor(node));
            0.0
        });
        let numbers: Vec<Tensor> = numbers.into_inner().into_iter().collect::<Result<_>>()?;
        Ok(Points { stress: Tensor::stack(&numbers[..5], 1)?, numbers })
    }

    /// The inputs whose weights are not all zero.
    fn used_inputs(&self) -> [bool; INPUTS] {
        let rows = self.hidden.weight().to_vec2::<f64>().unwrap_or_default();
        std::array::from_fn(|k| rows.iter().any(|row| row.get(k).is_some_and(|&weight| weight != 0.0)))
    }
}
