//! The Candle engine of the hardening network: the return map in tensors, differentiated by autograd.
//!
//! It follows `prediction.rs` and `return_map.rs`, on a batch of points. The six hardening variables share one axis, because
//! `χi : n` and `Rj` obey the same equation.

use super::Point;
use super::return_map::{ON_SURFACE, SWING, TINY};
use super::{BACK_STRESSES, HardeningNetwork, INPUTS, LEAST_TARGETS, MOST_SUBSTEPS, OUTPUTS, RADII, Settings, input};
use crate::algebra::Deviator;
use crate::algebra::simd::Lanes;
use crate::material::Material;
use crate::material::memory::Memory;
use crate::material::update::{Flow, OnCandle, Response, Step};
use candle_core::{D, Device, Result, Tensor, Var};

/// The columns of a batch of points: `s`, `χi`, `Rj`, `p`, `q`, `w`, the dissipation, `Δe`, and the share of it left.
const COLUMNS: [usize; 9] = [5, 5 * BACK_STRESSES, RADII, 1, 1, 5, 1, 5, 1];
const WIDTH: usize = 41;
const INCREMENT: usize = 35;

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
    pub hidden: candle_nn::Linear,
    /// From the neurons to the eight outputs.
    pub output: candle_nn::Linear,
    /// The chosen constants.
    pub settings: Settings,
}

/// A batch of points in the middle of a step. Every tensor has the batch as its first axis.
#[derive(Clone)]
pub struct Points {
    /// `s`.
    pub stress: Tensor,
    back: Tensor,
    radii: Tensor,
    accumulated: Tensor,
    memory_radius: Tensor,
    memory_offset: Tensor,
    dissipated: Tensor,
    increment: Tensor,
    left: Tensor,
}

fn dot(a: &Tensor, b: &Tensor) -> Result<Tensor> {
    (a * b)?.sum_keepdim(D::Minus1)
}

fn norm(a: &Tensor) -> Result<Tensor> {
    (dot(a, a)? + 1e-200)?.sqrt()
}

/// `1 / (c0 + c1 z + c2 z²)`.
fn pade(z: &Tensor, [c0, c1, c2]: [f64; 3]) -> Result<Tensor> {
    ((z * z.affine(c2, c1)?)? + c0)?.recip()
}

impl Points {
    /// That many points of virgin material.
    pub fn virgin(count: usize) -> Result<Self> {
        Self::unpack(&Tensor::zeros((count, WIDTH), candle_core::DType::F64, &Device::Cpu)?)
    }

    fn unpack(packed: &Tensor) -> Result<Self> {
        let part = |index: usize| packed.narrow(1, COLUMNS[..index].iter().sum(), COLUMNS[index])?.contiguous();
        Ok(Self {
            stress: part(0)?,
            back: part(1)?.reshape(((), BACK_STRESSES, 5))?,
            radii: part(2)?,
            accumulated: part(3)?,
            memory_radius: part(4)?,
            memory_offset: part(5)?,
            dissipated: part(6)?,
            increment: part(7)?,
            left: part(8)?,
        })
    }

    fn pack(self) -> Result<Tensor> {
        let Self { stress, back, radii, accumulated, memory_radius, memory_offset, dissipated, increment, left } = self;
        let back = back.flatten_from(1)?;
        Tensor::cat(&[stress, back, radii, accumulated, memory_radius, memory_offset, dissipated, increment, left], 1)
    }

    fn relative(&self) -> Result<Tensor> {
        &self.stress - self.back.sum(1)?
    }

    /// `χi : tensor`.
    fn project(&self, tensor: &Tensor) -> Result<Tensor> {
        self.back.broadcast_mul(&tensor.unsqueeze(1)?)?.sum(2)
    }

    /// `Σ factors[i] χi`.
    fn combine(&self, factors: &Tensor) -> Result<Tensor> {
        self.back.broadcast_mul(&factors.unsqueeze(2)?)?.sum(1)
    }

    /// `q` and `w` after a plastic strain increment.
    fn memory_after(&self, flow: &Tensor) -> Result<(Tensor, Tensor)> {
        let offset = (&self.memory_offset + flow)?;
        let distance = norm(&offset)?;
        let growth = ((&distance - &self.memory_radius)?.relu()? * 0.5)?;
        Ok(((&self.memory_radius + &growth)?, offset.broadcast_mul(&(1.0 - (growth / distance)?)?)?))
    }

    fn is_flowing(&self) -> Result<bool> {
        Ok(self.left.max_all()?.to_scalar::<f64>()? > 0.0)
    }
}

impl Tensors {
    /// The points after the strain increments `Δe`, of shape (batch, 5).
    pub fn advance(&self, points: Points, increment: &Tensor) -> Result<Points> {
        let mut points = self.reach_surface(Points { increment: increment.clone(), ..points })?;
        while points.is_flowing()? {
            points = self.substep(points)?;
        }
        Ok(points)
    }

    fn radius(&self, points: &Points) -> Result<Tensor> {
        points.radii.sum_keepdim(1)?.broadcast_add(&self.yield_stress)
    }

    /// For `y = (χi : n, Rj)`, the `source` and `rate` in `dy = (source − rate y) dp`.
    fn rates(&self, y: &Tensor, memory: &Tensor, accumulated: &Tensor, squares: &Tensor) -> Result<(Tensor, Tensor)> {
        let scale = &self.settings.input_scale;
        let held = |x: &Tensor, scale: &[f64]| x.broadcast_div(&Tensor::new(scale, &Device::Cpu)?)?.clamp(-1.0, 1.0);
        let saturated = |x: &Tensor, k: usize| x / (x + scale[k])?;
        let x = [
            held(y, &scale[..input::MEMORY])?,
            saturated(memory, input::MEMORY)?,
            saturated(accumulated, input::ACCUMULATED)?,
            held(squares, &scale[input::SQUARES..])?,
        ];
        let z = Tensor::cat(&x, 1)?.apply(&self.hidden)?;
        let out = (&z / (z.sqr()? + 1.0)?.sqrt()?)?.apply(&self.output)?;
        let rate = out.narrow(1, 0, BACK_STRESSES + RADII)?.sqr()?;
        let least = Tensor::new(&[LEAST_TARGETS], &Device::Cpu)?.broadcast_mul(&self.yield_stress)?;
        let target = out.narrow(1, BACK_STRESSES + RADII, RADII)?.broadcast_maximum(&least)?;
        let moduli = self.moduli.broadcast_as((y.dim(0)?, BACK_STRESSES))?;
        Ok((Tensor::cat(&[moduli, (rate.narrow(1, BACK_STRESSES, RADII)? * target)?], 1)?, rate))
    }

    fn reach_surface(&self, mut points: Points) -> Result<Points> {
        let (mut relative, radius) = (points.relative()?, self.radius(&points)?);
        let outside = (dot(&relative, &relative)? - (radius.sqr()? * (1.0 + ON_SURFACE))?)?;
        if outside.max_all()?.to_scalar::<f64>()? > 0.0 {
            let excess = relative.broadcast_mul(&(1.0 - (&radius / norm(&relative)?.maximum(&radius)?)?)?)?;
            (points.stress, relative) = ((points.stress - &excess)?, (relative - &excess)?);
            points.increment = (points.increment + (excess / self.three_g)?)?;
        }
        let push = (&points.increment * self.three_g)?;
        let (a, b) = ((dot(&push, &push)? + TINY)?, dot(&relative, &push)?);
        let gap = (radius.sqr()? - dot(&relative, &relative)?)?.relu()?;
        let elastic = ((((&a * gap)? + b.sqr()?)?.maximum(TINY)?.sqrt()? - b)? / a)?.minimum(1.0)?;
        Ok(Points { stress: (&points.stress + push.broadcast_mul(&elastic)?)?, left: (1.0 - elastic)?, ..points })
    }

    fn substep(&self, points: Points) -> Result<Points> {
        let kinematic = |values: &Tensor| values.narrow(1, 0, BACK_STRESSES);
        let isotropic = |values: &Tensor| values.narrow(1, BACK_STRESSES, RADII);
        let taken = (self.settings.substep / norm(&points.increment)?)?.minimum(&points.left)?;
        let increment = points.increment.broadcast_mul(&taken)?;
        let push = (&increment * self.three_g)?;
        let (relative, radius) = (points.relative()?, self.radius(&points)?);
        let (normal, trial) = (relative.broadcast_div(&radius)?, (&relative + &push)?);
        let overstress = (norm(&trial)? - &radius)?.relu()?;
        let predict =
            |growth: &Tensor| &overstress / (growth.sum_keepdim(1)? + self.three_g)?.maximum(self.three_g / 2.0)?;

        let (along, squares) = (points.project(&normal)?, points.back.sqr()?.sum(2)?);
        let y = Tensor::cat(&[&along, &points.radii], 1)?;
        let (source, rate) = self.rates(&y, &points.memory_radius, &points.accumulated, &squares)?;
        let growth = (&source - (&rate * &y)?)?;
        let guess = predict(&growth)?;
        let (half, gamma) = ((&guess * 0.5)?, kinematic(&rate)?);
        let drive = (&push + points.combine(&gamma)?.broadcast_mul(&guess)?)?;
        let across = (&drive - normal.broadcast_mul(&dot(&drive, &normal)?)?)?;
        let turn = across.broadcast_div(&((&radius * 2.0)? + dot(&push, &normal)?.relu()?)?)?;
        let y_middle = ((&y + growth.broadcast_mul(&half)?)? + points.project(&turn)?.pad_with_zeros(1, 0, RADII)?)?;
        let squares =
            (&squares + (along.broadcast_mul(&self.moduli)? - (gamma * &squares)?)?.broadcast_mul(&guess)?)?;
        let memory_middle = points.memory_after(&normal.broadcast_mul(&half)?)?.0;
        let estimate = predict(&(&source - (&rate * &y_middle)?)?)?;

        let middle = self.rates(&y_middle, &memory_middle, &(&points.accumulated + half)?, &squares)?;
        let share = dot(&increment, &increment)?
            .affine(self.settings.short_step.powi(-2) / 3.0, -1.0 / 3.0)?
            .clamp(0.0, 1.0)?;
        let towards = |first: &Tensor, middle: Tensor| first + (middle - first)?.broadcast_mul(&share)?;
        let (source, rate) = (towards(&source, middle.0)?, towards(&rate, middle.1)?);
        let psi = pade(&rate.broadcast_mul(&estimate)?, [1.0, 0.5, 1.0 / 12.0])?;
        let growth = (&source - (&rate * &y)?)?;
        let recalled = points.combine(&kinematic(&(&psi * &rate)?)?)?;
        let swing = (((dot(&recalled, &recalled)? - dot(&recalled, &normal)?.sqr()?)? * &overstress)? / &radius)?;
        let softening = (dot(&psi, &growth)? / -self.settings.softening_limit)?;
        let psi = psi.broadcast_div(&softening.maximum(&(swing * (SWING / self.three_g.powi(2)))?)?.maximum(1.0)?)?;
        let (gain, loss) = (kinematic(&(&psi * source)?)?, kinematic(&(&psi * &rate)?)?);
        let swell = isotropic(&(psi * growth)?)?;

        let (stiffness, swelling) = ((gain.sum_keepdim(1)? + self.three_g)?, swell.sum_keepdim(1)?);
        let theta = pade(&((&stiffness * estimate)? / &radius)?, [2.0, 1.0 / 3.0, 1.0 / 18.0])?;
        let lagging = (&theta * &stiffness)?;
        let a = ((stiffness - &lagging)? + &swelling)?;
        let b = (points.combine(&loss)? - normal.broadcast_mul(&lagging)?)?;
        let constant = (dot(&trial, &trial)? - radius.sqr()?)?.relu()?;
        let linear = ((&radius * &a)? - dot(&trial, &b)?)?;
        let root = (linear.sqr()? - ((dot(&b, &b)? - a.sqr()?)? * &constant)?)?.maximum(TINY)?.sqrt()?;
        let dp = (constant / (linear + root)?.maximum(TINY)?)?;
        let new_normal = (trial + b.broadcast_mul(&dp)?)?.broadcast_div(&(&radius + (a * &dp)?)?)?;
        let flow = (normal.broadcast_mul(&theta)? + new_normal.broadcast_mul(&(1.0 - theta)?)?)?.broadcast_mul(&dp)?;

        let recovery = dot(&kinematic(&rate)?, &squares.relu()?.broadcast_div(&self.moduli)?)?;
        let kept = points.back.broadcast_mul(&(1.0 - loss.broadcast_mul(&dp)?)?.unsqueeze(2)?)?;
        let (memory_radius, memory_offset) = points.memory_after(&flow)?;
        Ok(Points {
            stress: ((points.stress + push)? - (&flow * self.three_g)?)?,
            back: (kept + gain.unsqueeze(2)?.broadcast_mul(&flow.unsqueeze(1)?)?)?,
            radii: (points.radii + swell.broadcast_mul(&dp)?)?,
            accumulated: (points.accumulated + &dp)?,
            memory_radius,
            memory_offset,
            dissipated: (points.dissipated + (((radius + ((swelling * &dp)? * 0.5)?)? + recovery)? * dp)?)?,
            increment: points.increment,
            left: (points.left - taken)?,
        })
    }

    /// The packed point at the end of a step, and `∂si/∂ek`.
    fn differentiate(&self, start: Vec<f64>) -> Result<(Vec<f64>, [[f64; 5]; 5])> {
        let stage = |index: usize, packed: &Tensor| match index {
            0 => self.reach_surface(Points::unpack(packed)?)?.pack(),
            _ => self.substep(Points::unpack(packed)?)?.pack(),
        };
        // One copy of the point for each stress component gives all rows in one backward pass.
        let mut inputs = vec![Tensor::from_vec(start, (1, WIDTH), &Device::Cpu)?.repeat((5, 1))?];
        let mut end = stage(0, &inputs[0])?;
        while Points::unpack(&end)?.is_flowing()? {
            if inputs.len() as f64 > MOST_SUBSTEPS {
                candle_core::bail!("too many substeps");
            }
            inputs.push(end.clone());
            end = stage(1, &end)?;
        }
        // Going back one substep at a time keeps the graph, and so the recursion through it, shallow.
        let mut rows = Tensor::eye(WIDTH, candle_core::DType::F64, &Device::Cpu)?.narrow(0, 0, 5)?;
        for (index, input) in inputs.iter().enumerate().rev() {
            let input = Var::from_tensor(input)?;
            let gradients = (stage(index, &input)? * &rows)?.sum_all()?.backward()?;
            rows = gradients.get(&input).map_or_else(|| input.zeros_like(), |gradient| Ok(gradient.detach()))?;
        }
        let rows = rows.to_vec2::<f64>()?;
        Ok((end.get(0)?.to_vec1()?, std::array::from_fn(|i| Deviator::read(&rows[i][INCREMENT..]).0)))
    }
}

impl HardeningNetwork {
    fn tensors(&self) -> Result<&Tensors> {
        self.tensors.get_or_try_init(|| {
            // A law without neurons gets one that does nothing.
            let (mut parameters, cpu) = (self.parameters.clone(), &Device::Cpu);
            let neurons = parameters.hidden_bias.len().max(1);
            parameters.hidden_weight.resize(neurons, [0.0; INPUTS]);
            parameters.hidden_bias.resize(neurons, 0.0);
            parameters.output_weight.resize(neurons, [0.0; OUTPUTS]);
            let hidden = Tensor::from_slice(parameters.hidden_weight.as_flattened(), (neurons, INPUTS), cpu)?;
            let output = Tensor::from_slice(parameters.output_weight.as_flattened(), (neurons, OUTPUTS), cpu)?.t()?;
            Ok(Tensors {
                three_g: self.weights.three_g,
                yield_stress: Tensor::new(&[[self.weights.yield_stress]], cpu)?,
                moduli: Tensor::new(&[parameters.moduli], cpu)?,
                hidden: candle_nn::Linear::new(hidden, Some(Tensor::new(parameters.hidden_bias, cpu)?)),
                output: candle_nn::Linear::new(output, Some(Tensor::new(&parameters.output_bias, cpu)?)),
                settings: self.weights.settings,
            })
        })
    }

    #[inline(never)]
    fn step_on_candle(&self, step: Step, state: &[f64]) -> Result<(Point<f64>, [[f64; 5]; 5])> {
        let Point { stress, back, radii, accumulated, memory, .. } = Point::load(step.stress, state);
        let back = back.map(|chi| chi.0);
        let scalars = [accumulated, memory.radius];
        let start =
            [&stress.0, back.as_flattened(), &radii, &scalars, &memory.offset.0, &[0.0], &step.increment.0, &[0.0]];
        let (end, jacobian) = self.tensors()?.differentiate(start.concat())?;
        let part = |index: usize| &end[COLUMNS[..index].iter().sum::<usize>()..];
        let point = Point {
            stress: Deviator::read(part(0)),
            back: std::array::from_fn(|i| Deviator::read(&part(1)[5 * i..])),
            radii: [part(2)[0], part(2)[1]],
            accumulated: part(3)[0],
            memory: Memory { radius: part(4)[0], offset: Deviator::read(part(5)) },
            dissipated: part(6)[0],
        };
        Ok((point, jacobian))
    }
}

impl Flow for OnCandle<'_, HardeningNetwork> {
    #[inline(always)]
    fn flow<L: Lanes>(&self, _: &Material, step: Step, state: &mut [f64]) -> Option<Response<L>> {
        let (end, jacobian) = self.0.step_on_candle(step, state).ok()?;
        end.accept(Response::from_jacobian(end.stress, &jacobian, end.dissipated), &self.0.weights, step, state)
    }
}
