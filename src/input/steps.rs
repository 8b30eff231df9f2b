//! The steps of a CalculiX deck.

use super::Deck;

/// These turn `NLGEOM` on, as the sources of 2.20 and 2.23 show.
const GEOMETRIC: [&str; 4] = ["HYPERELASTIC", "HYPERFOAM", "DEFORMATIONPLASTICITY", "MPC"];
/// The procedures that take time. The second value of their data line is the step's period.
const TIMED: [&str; 6] = [
    "STATIC",
    "VISCO",
    "DYNAMIC",
    "HEATTRANSFER",
    "COUPLEDTEMPERATURE-DISPLACEMENT",
    "UNCOUPLEDTEMPERATURE-DISPLACEMENT",
];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    /// `None` where it is carried over from the job before a restart.
    pub nlgeom: Option<bool>,
    /// Whether its increments are fixed.
    pub is_direct: bool,
    /// The total time at its start, if it takes time. A restart adds that of the earlier job.
    pub start: Option<f64>,
}

impl Deck {
    pub fn is_restart(&self) -> bool {
        self.cards("RESTART").any(|card| card.has("READ"))
    }

    pub fn steps(&self) -> Vec<Step> {
        let (mut steps, mut nlgeom, mut time) = (Vec::<Step>::new(), (!self.is_restart()).then_some(false), 0.0);
        for card in &self.cards {
            match (&*card.keyword, steps.last_mut()) {
                ("STEP", _) => {
                    nlgeom = if card.has("NLGEOM") { Some(!card.is("NLGEOM", "NO")) } else { nlgeom };
                    steps.push(Step { nlgeom, is_direct: false, start: None });
                }
                (keyword, _) if GEOMETRIC.contains(&keyword) => nlgeom = Some(true),
                (keyword, Some(step)) if TIMED.contains(&keyword) => {
                    let given = card.data.first().and_then(|&line| self.numbers(line).get(1).copied());
                    let period = given.filter(|&period| period > 0.0).unwrap_or(1.0);
                    time = card.value("TOTALTIMEATSTART").and_then(|value| value.parse().ok()).unwrap_or(time);
                    time -= if card.has("TIMERESET") { period } else { 0.0 };
                    (step.is_direct, step.start) = (card.has("DIRECT") && !card.is("DIRECT", "NO"), Some(time));
                    time += period;
                }
                _ => {}
            }
        }
        steps
    }
}
