//! What no argument tells of the CalculiX that is running: its version, and whether its deck has an initial stress.

use once_cell::sync::Lazy;
use std::io::{BufRead, BufReader};
use std::path::Path;

/// From this version on, `ABAQUSNL` turns the old stress by a tensor that it never sets.
const REWRITTEN: [u32; 2] = [2, 22];
/// CalculiX nests `*INCLUDE` no deeper.
const DEEPEST: usize = 10;

/// The version that a CalculiX program prints in its banner.
pub(crate) fn version_in(program: &[u8]) -> Option<[u32; 2]> {
    const BANNER: &[u8] = b"CalculiX Version ";
    (0..program.len()).filter(|&at| program[at..].starts_with(BANNER)).find_map(|at| {
        let text = String::from_utf8_lossy(program[at + BANNER.len()..].first_chunk::<8>()?);
        let mut numbers = text.split(|c: char| !c.is_ascii_digit()).map(str::parse);
        Some([numbers.next()?.ok()?, numbers.next()?.ok()?])
    })
}

fn version() -> Option<[u32; 2]> {
    static VERSION: Lazy<Option<[u32; 2]>> =
        Lazy::new(|| version_in(&std::fs::read(std::env::current_exe().ok()?).ok()?));
    *VERSION
}

pub(super) fn scales_stress() -> bool {
    version().is_some_and(|version| version >= REWRITTEN)
}

/// Whether a deck, or a file that it includes, has a keyword line with these beginnings.
fn has_card(file: &Path, keyword: &str, parameter: &str, depth: usize) -> bool {
    let Ok(file) = std::fs::File::open(file) else { return false };
    BufReader::new(file)
        .split(b'\n')
        .map_while(Result::ok)
        .filter(|line| line.trim_ascii_start().starts_with(b"*"))
        .any(|line| {
            let line: String = String::from_utf8_lossy(&line).split_whitespace().collect();
            let upper = line.to_ascii_uppercase();
            match upper.find("INPUT=").filter(|_| upper.starts_with("*INCLUDE") && depth < DEEPEST) {
                Some(at) => has_card(Path::new(line[at + 6..].trim_matches('"')), keyword, parameter, depth + 1),
                None => upper.starts_with(keyword) && upper.contains(parameter),
            }
        })
}

/// Whether the stress that comes in under this material name is meaningless. That loses an initial stress, so a job
/// with one is refused.
pub(in crate::host) fn garbles_stress(material_name: &str) -> Result<bool, String> {
    let is_plugin = material_name.starts_with('@');
    if (is_plugin && !material_name.starts_with("@ABAQUSNL")) || !scales_stress() {
        return Ok(false);
    }
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let job = arguments.iter().skip_while(|word| *word != "-i").nth(1).or(arguments.first());
    let mut deck = job.cloned().unwrap_or_default();
    deck.push(".inp");
    let has = |keyword: &str, parameter: &str| has_card(deck.as_ref(), keyword, parameter, 0);
    // Linked statically, the route has been cut off the name.
    let is_large_strain = is_plugin || has("*MATERIAL", &format!("NAME=ABAQUSNL{}", material_name.trim()));
    if is_large_strain && has("*INITIALCONDITIONS", "TYPE=STRESS") {
        return Err("from version 2.22 on, CalculiX does not pass an initial stress on the ABAQUSNL route. Start the \
                    material's name with ABAQUS in place of ABAQUSNL, or use CalculiX 2.20"
            .into());
    }
    Ok(is_large_strain)
}
