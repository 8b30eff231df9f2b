//! Each kind of element in real CalculiX, under a cycle of strain along y.

use crate::common::*;
use crate::support::calculix::{Job, Results};
use neumat::driver::{Driver, Path};

pub const DP1000: &str = "@ABAQUS_NEUMAT_UMAT@DP1000";
#[rustfmt::skip]
pub const BRICK: [[f64; 3]; 8] =
    [[0., 0., 0.], [1., 0., 0.], [1., 1., 0.], [0., 1., 0.], [0., 0., 1.], [1., 0., 1.], [1., 1., 1.], [0., 1., 1.]];
/// The strain at the end of each increment of [`cycle`].
pub fn cycle_strains() -> Vec<f64> {
    (1..=30).map(|step| 0.003 * f64::from(10 - (step - 10_i32).abs())).collect()
}

pub fn material(name: &str) -> String {
    format!("*MATERIAL, NAME={name}\n*USER MATERIAL, CONSTANTS=1\n1.\n*DEPVAR\n47\n*DENSITY\n7.8e-9\n")
}

/// One element, in the set `E`, whose nodes are in the set `N`.
pub fn element(kind: &str, nodes: &[[f64; 3]]) -> String {
    let lines: String =
        (1..).zip(nodes).map(|(number, [x, y, z])| format!("{number}, {x:?}, {y:?}, {z:?}\n")).collect();
    let numbers: String = (1..=nodes.len()).map(|n| format!(",{}{n}", if n == 16 { "\n" } else { "" })).collect();
    format!("*NODE, NSET=N\n{lines}*ELEMENT, TYPE={kind}, ELSET=E\n1{numbers}\n")
}

/// Holds each node that lies in one of these planes of symmetry.
pub fn symmetry(nodes: &[[f64; 3]], axes: &[usize]) -> String {
    let held = |(number, node): (usize, &[f64; 3])| -> String {
        axes.iter().filter(|&&axis| node[axis] == 0.0).map(|axis| format!("{number}, {}\n", axis + 1)).collect()
    };
    format!("*BOUNDARY\n{}", (1..).zip(nodes).map(held).collect::<String>())
}

/// Moves every node along y, to this strain times the amplitude `A`.
pub fn stretch(nodes: &[[f64; 3]], strain: f64) -> String {
    let lines: String =
        (1..).zip(nodes).map(|(number, node)| format!("{number}, 2, 2, {:.8e}\n", strain * node[1])).collect();
    format!("*BOUNDARY, AMPLITUDE=A\n{lines}")
}

/// A step to +3%, and one on to −3%.
pub fn cycle(nodes: &[[f64; 3]]) -> String {
    let step = |duration: u8| {
        format!("*STEP\n*STATIC, DIRECT\n0.1, {duration}.\n{}*EL PRINT, ELSET=E\nS\n*END STEP\n", stretch(nodes, 0.03))
    };
    format!("*AMPLITUDE, NAME=A, TIME=TOTAL TIME\n0., 0., 1., 1., 3., -1.\n{}{}", step(1), step(2))
}

pub fn solve(deck: &str) -> Results {
    Job::new(&Folder::new().path("")).unwrap().run(deck).unwrap()
}

/// The trace of the stress at each increment, which is the same in the element's own axes.
pub fn traces(results: &Results) -> Vec<f64> {
    results.tables("stresses").iter().map(|rows| rows[0][2..5].iter().sum()).collect()
}

fn check(kind: &str, nodes: &[[f64; 3]], section: &str, supports: &str, expected: &[f64]) {
    let section = section.replace('\n', &format!(", ELSET=E, MATERIAL={DP1000}\n")).replace('|', "\n");
    let results = solve(&[&*element(kind, nodes), &material(DP1000), &section, supports, &cycle(nodes)].concat());
    let difference = distance(&traces(&results.finished().unwrap()), expected);
    println!("{kind}: {:.3}% of the yield stress", 100.0 * difference / YIELD);
    assert!(difference < 5e-3 * YIELD, "{kind}: {difference} MPa");
}

fn with_midpoints(corners: &[[f64; 3]], edges: &[[usize; 2]]) -> Vec<[f64; 3]> {
    let middles = edges.iter().map(|&[a, b]| std::array::from_fn(|axis| 0.5 * (corners[a][axis] + corners[b][axis])));
    corners.iter().copied().chain(middles).collect()
}

#[test]
fn solids_follow_the_closed_form() {
    let edges = [[0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4], [0, 4], [1, 5], [2, 6], [3, 7]];
    let tetrahedron =
        with_midpoints(&[0, 1, 3, 4].map(|node| BRICK[node]), &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]]);
    for (kind, nodes) in [("C3D8", BRICK.into()), ("C3D20R", with_midpoints(&BRICK, &edges)), ("C3D10", tetrahedron)] {
        check(kind, &nodes, "*SOLID SECTION\n", &symmetry(&nodes, &[0, 2]), &uniaxial(&cycle_strains()));
    }
}

#[test]
fn plane_stress_axisymmetry_shells_and_beams_follow_the_closed_form() {
    let (square, expected) = (&BRICK[..4], uniaxial(&cycle_strains()));
    check("CPS4", square, "*SOLID SECTION\n0.1|", &symmetry(square, &[0]), &expected);
    check(
        "CAX4",
        &[0, 1, 2, 3].map(|node| [1.0 + BRICK[node][0], BRICK[node][1], 0.0]),
        "*SOLID SECTION\n",
        "",
        &expected,
    );
    check("S4", square, "*SHELL SECTION\n0.1|", &symmetry(square, &[0, 2]), &expected);
    let line = [BRICK[0], BRICK[3]];
    let supports = symmetry(&line, &[0, 2]) + "1, 5\n";
    check("B31", &line, "*BEAM SECTION, SECTION=RECT\n0.1, 0.1|1., 0., 0.|", &supports, &expected);
}

#[test]
fn plane_strain_follows_the_reference_law() {
    let fine = (1..=6000).map(|step| [0.0, 1.5e-5 * f64::from(2000 - (step - 2000_i32).abs()), 0.0, 0.0, 0.0, 0.0]);
    let path = Path { is_stress: [true, false, false, false, false, false], targets: fine.collect() };
    let records = Driver::from(embedded("dp1000-reference")).run(&path).unwrap();
    let expected: Vec<f64> = records.iter().skip(199).step_by(200).map(|record| 3.0 * record.stress.mean()).collect();
    check("CPE4", &BRICK[..4], "*SOLID SECTION\n1.|", &symmetry(&BRICK[..4], &[0]), &expected);
}
