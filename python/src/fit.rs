//! Fitting from arrays.

use crate::model::Model;
use crate::value_error;
use anyhow::anyhow;
use neumat::coupon::{Coupon, Sample};
use neumat::fit::{Choices, Outcome, report};
use numpy::{AllowTypeChange, PyArrayLike1};
use pyo3::prelude::*;

type Values<'py> = Option<PyArrayLike1<'py, f64, AllowTypeChange>>;

#[pyclass(frozen, module = "neumat")]
pub struct Test(Coupon);

#[pymethods]
impl Test {
    #[new]
    #[pyo3(signature = (strain = None, stress = None, *, shear_strain = None, shear_stress = None, name = "test"))]
    fn new(strain: Values, stress: Values, shear_strain: Values, shear_stress: Values, name: &str) -> PyResult<Self> {
        let channels = [&strain, &shear_strain, &stress, &shear_stress].map(|values| Some(values.as_ref()?.as_array()));
        let lengths = channels.each_ref().map(|values| values.as_ref().map(|values| values.len()));
        let rows = lengths.into_iter().flatten().max().unwrap_or(0);
        if lengths[..2] != lengths[2..] || lengths.into_iter().flatten().any(|length| length != rows) {
            return Err(value_error(anyhow!("{name}: give each strain with its stress, all of the same length")));
        }
        let sample = |row: usize| {
            let at = |channel: usize| channels[channel].as_ref().map_or(0.0, |values| values[row]);
            Sample::new([at(0), at(1)], [at(2), at(3)], row + 1)
        };
        Coupon::from_samples(name, (0..rows).map(sample).collect(), true).map(Self).map_err(value_error)
    }

    #[getter]
    fn notes(&self) -> Vec<String> {
        self.0.notes.clone()
    }
}

#[pyclass(frozen, get_all, module = "neumat")]
pub struct Fit {
    network: Py<Model>,
    baseline: Py<Model>,
    fitted_errors: Option<(f64, f64)>,
    held_out_errors: Option<(f64, f64)>,
    verdict: String,
    warnings: Vec<String>,
    report: String,
}

#[pyfunction]
#[pyo3(signature = (
    tests, holdout = Vec::new(), *, name = "steel", youngs_modulus = None, yield_stress = None,
    poissons_ratio = Choices::default().poissons_ratio, seed = Choices::default().seed
))]
#[allow(clippy::too_many_arguments)]
pub fn fit(
    py: Python,
    tests: Vec<Py<Test>>,
    holdout: Vec<Py<Test>>,
    name: &str,
    youngs_modulus: Option<f64>,
    yield_stress: Option<f64>,
    poissons_ratio: f64,
    seed: u64,
) -> PyResult<Fit> {
    let [tests, holdout] = [tests, holdout].map(|set| set.iter().map(|test| test.get().0.clone()).collect::<Vec<_>>());
    let choices = Choices { youngs_modulus, yield_stress, poissons_ratio, seed };
    let work = || -> anyhow::Result<_> {
        let fitted = neumat::fit::fit(&tests, choices, &|_| ())?;
        let outcome = Outcome::new(fitted, tests, holdout, &format!("neumat.fit in Python, {choices:?}"), seed)?;
        Ok((report::html(&outcome, name)?, outcome))
    };
    let (report, outcome) = py.detach(work).map_err(value_error)?;
    Ok(Fit {
        fitted_errors: outcome.errors(false).map(Into::into),
        held_out_errors: outcome.errors(true).map(Into::into),
        verdict: outcome.verdict(),
        warnings: outcome.warnings,
        network: Py::new(py, Model(outcome.network))?,
        baseline: Py::new(py, Model(outcome.baseline))?,
        report,
    })
}
