//! Printing the result with its maps and carried words, so that the whole is still valid input for
//! the system that it is written for.

use std::collections::HashSet;
use std::io::Write;
use std::path::Path;

use anyhow::Result;
use ravel_tietze::{Format, Presentation, Program, Size, Stats, Word};
use serde::Serialize;

use crate::shell::exit::say;
use crate::shell::output;

#[derive(Default)]
pub struct Extras {
    /// The images of the input's generators, and the preimages of the result's.
    pub maps: Option<[Program; 2]>,
    pub carried: Option<Program>,
}

pub fn print(
    format: Format,
    given: &Presentation,
    result: &Presentation,
    extras: &Extras,
) -> Result<()> {
    output::write_file(Path::new("-"), |out| {
        if format == Format::Json {
            return output::json_line(out, &Json::new(given, result, extras));
        }
        writeln!(out, "{}", result.display(format))?;
        match format {
            Format::Gap => gap_lists(out, given, result, extras),
            _ => comments(out, format, given, result, extras),
        }
    })
}

fn comments(
    out: &mut dyn Write,
    format: Format,
    given: &Presentation,
    result: &Presentation,
    extras: &Extras,
) -> Result<()> {
    let mark = if format == Format::Magma { "//" } else { "#" };
    let (old, new) = (given.generators(), &format.spell(result.generators())[..]);
    let taken: HashSet<&String> = old.iter().chain(new).collect();
    let mut step_names =
        (1..).map(|number| format!("s{number}")).filter(|name| !taken.contains(name));
    let mut section = |title: &str, program: &Program, labels: &[String], generators: &[String]| {
        let steps: Vec<String> = step_names.by_ref().take(program.steps().len()).collect();
        let names = [generators, &steps].concat();
        writeln!(out, "{mark} {title}:")?;
        let mut lines = steps.iter().zip(program.steps()).chain(labels.iter().zip(program.words()));
        lines.try_for_each(|(label, word)| {
            writeln!(out, "{mark}   {label} = {}", Program::display_word(word, &names, "1"))
        })
    };
    if let Some([images, preimages]) = &extras.maps {
        section("old generators in the new", images, old, new)?;
        section("new generators in the old", preimages, new, old)?;
    }
    if let Some(carried) = &extras.carried {
        let labels: Vec<String> =
            (1..=carried.words().len()).map(|n| format!("word {n}")).collect();
        section("carried words", carried, &labels, new)?;
    }
    Ok(())
}

/// Lists of words in `F`, and for the preimages in the input's free group `F0`.
fn gap_lists(
    out: &mut dyn Write,
    given: &Presentation,
    result: &Presentation,
    extras: &Extras,
) -> Result<()> {
    let (old, new) = (given.generators(), result.generators().len());
    if let Some([images, preimages]) = &extras.maps {
        let quoted: Vec<String> = old.iter().map(|name| format!("\"{name}\"")).collect();
        writeln!(out, "F0 := FreeGroup([{}]);;", quoted.join(", "))?;
        gap_list(out, "images", images, "F", new)?;
        gap_list(out, "preimages", preimages, "F0", old.len())?;
    }
    extras.carried.as_ref().map_or(Ok(()), |carried| gap_list(out, "carried", carried, "F", new))
}

fn gap_list(
    out: &mut dyn Write,
    variable: &str,
    program: &Program,
    group: &str,
    rank: usize,
) -> Result<()> {
    let generators = (1..=rank).map(|number| format!("{group}.{number}"));
    let steps = (1..=program.steps().len()).map(|number| format!("steps[{number}]"));
    let (names, one): (Vec<String>, _) =
        (generators.chain(steps).collect(), format!("One({group})"));
    if !program.steps().is_empty() {
        writeln!(out, "steps := [];;")?;
    }
    for (name, word) in names[rank..].iter().zip(program.steps()) {
        writeln!(out, "{name} := {};;", Program::display_word(word, &names, &one))?;
    }
    let words =
        program.words().iter().map(|word| Program::display_word(word, &names, &one).to_string());
    Ok(writeln!(out, "{variable} := [ {} ];;", words.collect::<Vec<_>>().join(", "))?)
}

#[derive(Serialize)]
struct Json<'a> {
    generators: &'a [String],
    relators: Vec<Vec<i64>>,
    before: JsonSize,
    after: JsonSize,
    #[serde(skip_serializing_if = "Option::is_none")]
    old_generators: Option<&'a [String]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    images: Option<JsonProgram>,
    #[serde(skip_serializing_if = "Option::is_none")]
    preimages: Option<JsonProgram>,
    #[serde(skip_serializing_if = "Option::is_none")]
    carried: Option<JsonProgram>,
}

#[derive(Serialize)]
struct JsonSize {
    generators: usize,
    relators: usize,
    length: usize,
}

#[derive(Serialize)]
struct JsonProgram {
    steps: Vec<Vec<i64>>,
    words: Vec<Vec<i64>>,
}

impl<'a> Json<'a> {
    fn new(given: &'a Presentation, result: &'a Presentation, extras: &Extras) -> Self {
        let lists = |words: &[Word]| {
            words.iter().map(|word| word.iter().map(|x| x.signed()).collect()).collect()
        };
        let program = |program: &Program| JsonProgram {
            steps: lists(program.steps()),
            words: lists(program.words()),
        };
        let size =
            |Size { generators, relators, length, .. }| JsonSize { generators, relators, length };
        Self {
            generators: result.generators(),
            relators: lists(result.relators()),
            before: size(given.size()),
            after: size(result.size()),
            old_generators: extras.maps.as_ref().map(|_| given.generators()),
            images: extras.maps.as_ref().map(|[images, _]| program(images)),
            preimages: extras.maps.as_ref().map(|[_, preimages]| program(preimages)),
            carried: extras.carried.as_ref().map(program),
        }
    }
}

pub fn stats(stats: Stats) {
    let counts = [
        ("passes", stats.passes),
        ("pairs searched", stats.searched),
        ("pairs skipped", stats.skipped),
        ("pairs successful", stats.successful),
        ("false matches, anchor", stats.false_anchors),
        ("false matches, signature", stats.false_signatures),
        ("false matches, fingerprint", stats.false_fingerprints),
        ("false matches, bloom filter", stats.false_blooms),
        ("automata built", stats.automata),
    ];
    counts.iter().for_each(|(name, count)| say(format_args!("{name}: {count}")));
}
