//! Candle as a number type: a handle to a tensor that has one point in each element.

use crate::algebra::{Real, each};
use crate::material::hardening::network::{Inputs, Weights};
use crate::material::hardening::number::Number;
use crate::material::hardening::{INPUTS, OUTPUTS};
use candle_core::{DType, Device, Module, Result, Tensor, Var};
use candle_nn::Linear;
use std::cell::RefCell;
use std::ops::{Add, Div, Mul, Sub};

/// A number on this thread's [`Tape`].
#[derive(Clone, Copy)]
pub(super) enum Node {
    Constant(f64),
    Tensor(usize),
}

/// The tensors of one computation.
pub(super) struct Tape {
    tensors: Vec<Tensor>,
    /// The number of points.
    count: usize,
    /// The hidden and the output layer, with the input scales folded in.
    layers: [Linear; 2],
    /// Where the graph is cut, in order: the tensors that end one part, and the variables that start the next.
    cuts: Option<Vec<Vec<(Tensor, Var)>>>,
    /// The number of tensors when the last variable was cut.
    cut_at: usize,
    /// The first failure. Arithmetic cannot return it.
    error: Option<candle_core::Error>,
}

thread_local! {
    static TAPE: RefCell<Option<Tape>> = const { RefCell::new(None) };
}

impl Tape {
    /// Runs `work` on a new tape. If `is_cut`, the graph is cut between substeps, and only [`Tape::gradients`] spans it.
    pub fn record<T>(count: usize, layers: [Linear; 2], is_cut: bool, work: impl FnOnce() -> T) -> Result<(T, Self)> {
        TAPE.set(Some(Self {
            tensors: Vec::new(),
            count,
            layers,
            cuts: is_cut.then(Vec::new),
            cut_at: 0,
            error: None,
        }));
        let result = work();
        let mut tape = TAPE.take().expect("the tape was set above");
        tape.error.take().map_or(Ok((result, tape)), Err)
    }

    pub fn tensor(&self, node: Node) -> Result<Tensor> {
        match node {
            Node::Constant(value) => Tensor::full(value, self.count, &Device::Cpu),
            Node::Tensor(index) => Ok(self.tensors[index].clone()),
        }
    }

    /// The gradients of `loss` by `inputs`. Candle recurses through its graph, so this goes back one part at a time.
    pub fn gradients(&self, mut loss: Tensor, inputs: &[Var]) -> Result<Vec<Tensor>> {
        let mut parts = self.cuts.iter().flatten().rev();
        let mut found = loss.backward()?;
        let mut totals = std::collections::HashMap::new();
        let variables = || inputs.iter().chain(self.cuts.iter().flatten().flatten().map(|(_, variable)| variable));
        let is_variable: std::collections::HashSet<_> = variables().map(|variable| variable.id()).collect();
        loop {
            for id in found.get_ids().filter(|id| is_variable.contains(id)) {
                let gradient = found.get_id(*id).expect("the store lists it").detach();
                let total = totals.remove(id).map_or(Ok(gradient.clone()), |sum: Tensor| sum + gradient)?;
                totals.insert(*id, total);
            }
            let Some(part) = parts.next() else { break };
            let (ends, seeds): (Vec<_>, Vec<_>) =
                part.iter().filter_map(|(end, variable)| Some((end.clone(), totals.remove(&variable.id())?))).unzip();
            loss = if ends.is_empty() {
                loss.zeros_like()?
            } else {
                (Tensor::cat(&ends, 0)? * Tensor::cat(&seeds, 0)?)?.sum_all()?
            };
            found = loss.backward()?;
        }
        inputs.iter().map(|input| totals.remove(&input.id()).map_or_else(|| input.zeros_like(), Ok)).collect()
    }
}

impl Drop for Tape {
    /// Last first, so that no tensor takes its whole ancestry with it in one recursion.
    fn drop(&mut self) {
        self.cuts = None;
        while self.tensors.pop().is_some() {}
    }
}

fn with_tape<T>(fallback: T, work: impl FnOnce(&mut Tape) -> Result<T>) -> T {
    TAPE.with_borrow_mut(|tape| {
        let tape = tape.as_mut().expect("nodes exist only while a tape records");
        work(tape).unwrap_or_else(|error| {
            tape.error.get_or_insert(error);
            fallback
        })
    })
}

impl Node {
    /// The result of an operation on the tape.
    pub fn new(operation: impl FnOnce(&mut Tape) -> Result<Tensor>) -> Self {
        with_tape(Self::Constant(f64::NAN), |tape| {
            let tensor = operation(tape)?;
            tape.tensors.push(tensor);
            Ok(Self::Tensor(tape.tensors.len() - 1))
        })
    }

    fn unary(self, on_number: fn(f64) -> f64, on_tensor: fn(&Tensor) -> Result<Tensor>) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(on_number(value)),
            _ => Self::new(|tape| on_tensor(&tape.tensor(self)?)),
        }
    }

    fn affine(self, factor: f64, addend: f64) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(value * factor + addend),
            _ if factor == 0.0 => Self::Constant(addend),
            _ if (factor, addend) == (1.0, 0.0) => self,
            _ => Self::new(|tape| tape.tensor(self)?.affine(factor, addend)),
        }
    }

    /// In each element, whether `self > other`.
    fn above(self, other: Self) -> Vec<u8> {
        with_tape(Vec::new(), |tape| {
            let [a, b] = [self, other].map(|node| match node {
                Self::Constant(value) => Ok(vec![value; tape.count]),
                Self::Tensor(index) => tape.tensors[index].to_vec1::<f64>(),
            });
            Ok(a?.into_iter().zip(b?).map(|(a, b)| u8::from(a > b)).collect())
        })
    }

    /// `self` where the mask is set. Candle's own maximum would split the gradient of a tie.
    fn or_else(self, mask: Vec<u8>, other: Self) -> Self {
        match (mask.contains(&1), mask.contains(&0)) {
            (false, _) => other,
            (true, false) => self,
            _ => {
                Self::new(|tape| Tensor::new(mask, &Device::Cpu)?.where_cond(&tape.tensor(self)?, &tape.tensor(other)?))
            }
        }
    }
}

impl From<f64> for Node {
    fn from(value: f64) -> Self {
        Self::Constant(value)
    }
}

impl Add for Node {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        match (self, other) {
            (node, Self::Constant(value)) | (Self::Constant(value), node) => node.affine(1.0, value),
            _ => Self::new(|tape| tape.tensor(self)? + tape.tensor(other)?),
        }
    }
}

impl Sub for Node {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        match (self, other) {
            (node, Self::Constant(value)) => node.affine(1.0, -value),
            (Self::Constant(value), node) => node.affine(-1.0, value),
            _ => Self::new(|tape| tape.tensor(self)? - tape.tensor(other)?),
        }
    }
}

impl Mul for Node {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        match (self, other) {
            (node, Self::Constant(value)) | (Self::Constant(value), node) => node.affine(value, 0.0),
            _ => Self::new(|tape| tape.tensor(self)? * tape.tensor(other)?),
        }
    }
}

impl Div for Node {
    type Output = Self;
    #[allow(clippy::suspicious_arithmetic_impl)]
    fn div(self, other: Self) -> Self {
        self * other.inverse()
    }
}

impl Real for Node {
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        match (self, factor, addend) {
            (node, Self::Constant(factor), Self::Constant(addend)) => node.affine(factor, addend),
            _ => self * factor + addend,
        }
    }
    fn sqrt(self) -> Self {
        self.unary(Real::sqrt, Tensor::sqrt)
    }
    fn inverse(self) -> Self {
        self.unary(Real::inverse, Tensor::recip)
    }
    fn max(self, other: Self) -> Self {
        self.or_else(self.above(other), other)
    }
    fn min(self, other: Self) -> Self {
        self.or_else(other.above(self), other)
    }
    fn any_above(self, other: Self) -> bool {
        self.above(other).contains(&1)
    }
}

/// The weights are plain numbers in the engine, and tensors under training.
impl<W: Into<Node>> Number<W> for Node {
    fn weight(weight: W) -> Self {
        weight.into()
    }

    fn exp(self) -> Self {
        self.unary(f64::exp, Tensor::exp)
    }

    fn ln(self) -> Self {
        self.unary(f64::ln, Tensor::log)
    }

    /// The tape has the layers, as matrices.
    fn layers(_: &Weights<W>, inputs: &Inputs<Self>) -> [Self; OUTPUTS] {
        let mut columns = [Self::Constant(0.0); INPUTS];
        inputs.for_each(|k, input| columns[k] = input);
        let z = Self::new(|tape| {
            let columns: Vec<Tensor> = columns.iter().map(|&column| tape.tensor(column)).collect::<Result<_>>()?;
            tape.layers[0].forward(&Tensor::stack(&columns, 1)?)
        });
        let hidden = crate::material::hardening::network::activate(z).0;
        let out = Self::new(|tape| tape.layers[1].forward(&tape.tensor(hidden)?)?.t()?.contiguous());
        each!(o < OUTPUTS => Self::new(|tape| tape.tensor(out)?.get(o)))
    }

    fn carried<const N: usize>(self) -> Self {
        if with_tape(true, |tape| {
            Ok(tape.cuts.is_none() || tape.tensor(self)?.is_variable() || !tape.tensor(self)?.track_op())
        }) {
            return self;
        }
        Self::new(|tape| {
            let end = tape.tensor(self)?;
            let (variable, cuts) =
                (Var::from_tensor(&end.detach().to_dtype(DType::F64)?)?, tape.cuts.get_or_insert_default());
            if tape.cut_at != tape.tensors.len() || cuts.is_empty() {
                cuts.push(Vec::new());
            }
            tape.cut_at = tape.tensors.len() + 1;
            cuts.last_mut().expect("there is one by now").push((end, variable.clone()));
            Ok(variable.into_inner())
        })
    }

    fn constant(self) -> Self {
        self.unary(std::convert::identity, |tensor| Ok(tensor.detach()))
    }
}
