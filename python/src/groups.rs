//! Presentations and their simplification, for `ravel/_presentation.py` and `ravel/_simplify.py`.

use std::time::Duration;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use ravel_tietze::{
    Format, Letter, Monitor, Options, ParseError, Presentation, Program, Simplified, Syntax, Word,
    try_simplify,
};
use rayon::prelude::*;

use crate::{value_error, watch};

const SYNTAXES: [(&str, Syntax); 12] = [
    ("plain", Syntax::Plain),
    ("gap", Syntax::Gap),
    ("relators", Syntax::Relators),
    ("magma", Syntax::Magma),
    ("sage", Syntax::Sage),
    ("snappy", Syntax::SnapPy),
    ("regina", Syntax::Regina),
    ("sympy", Syntax::SymPy),
    ("oscar", Syntax::Oscar),
    ("kbmag", Syntax::Kbmag),
    ("ace", Syntax::Ace),
    ("json", Syntax::Json),
];
const FORMATS: [(&str, Format); 6] = [
    ("plain", Format::Plain),
    ("gap", Format::Gap),
    ("magma", Format::Magma),
    ("sage", Format::Sage),
    ("snappy", Format::SnapPy),
    ("json", Format::Json),
];
/// Up to this many bytes of text are read with the lock held.
const SHORT_BYTES: usize = 4 << 10;
/// How many characters from a fault on its note shows.
const EXCERPT_LEN: usize = 40;

type Lists = Vec<Vec<i64>>;

/// A presentation.
#[pyclass(frozen, module = "ravel._native")]
pub struct Group(Presentation);

#[pymethods]
impl Group {
    #[new]
    fn new(generators: Vec<String>, relators: &Bound<PyAny>) -> PyResult<Self> {
        let relators = words(relators, generators.len())?;
        Presentation::new(generators, relators).map(Self).map_err(value_error)
    }

    /// The presentation in `text`, and a note on each guess.
    #[staticmethod]
    fn read(py: Python, text: &str, syntax: Option<&str>) -> PyResult<(Self, Vec<String>)> {
        let syntax = syntax.map(|name| named(&SYNTAXES, name)).transpose()?;
        let reading =
            watch::run_if(py, text.len() > SHORT_BYTES, || Presentation::read(text, syntax))?;
        let reading = reading.map_err(|error| placed(py, text, &error))?;
        Ok((Self(reading.presentation), reading.notes))
    }

    fn read_words(&self, py: Python, text: &str) -> PyResult<Lists> {
        let words = watch::run_if(py, text.len() > SHORT_BYTES, || self.0.parse_words(text))?;
        Ok(lists(&words.map_err(|error| placed(py, text, &error))?))
    }

    fn generators(&self) -> &[String] {
        self.0.generators()
    }

    fn relators(&self) -> Lists {
        lists(self.0.relators())
    }

    /// The numbers of generators, relators and letters.
    fn size(&self) -> (usize, usize, usize) {
        let size = self.0.size();
        (size.generators, size.relators, size.length)
    }

    fn format(&self, py: Python, syntax: &str) -> PyResult<String> {
        let format = named(&FORMATS, syntax)?;
        watch::run(py, || self.0.display(format).to_string())
    }

    fn verify(&self, py: Python, certificate: &str) -> PyResult<Self> {
        let proved = watch::run(py, || ravel_tietze::verify(&self.0, certificate))?;
        proved.map(Self).map_err(|error| value_error(format_args!("{}:1: {error}", error.line())))
    }
}

/// A presentation, with options that are known to fit it.
#[pyclass(frozen, module = "ravel._native")]
pub struct Job {
    group: Py<Group>,
    options: Options,
    time_limit: Option<Duration>,
}

/// The attributes of `ravel._simplify.Settings`.
#[derive(FromPyObject)]
struct Settings {
    keep: Vec<String>,
    eliminate: Vec<String>,
    new_generators: bool,
    max_length: Option<usize>,
    effort: u32,
    seed: u64,
    certificate: bool,
    time_limit: Option<f64>,
}

#[pymethods]
impl Job {
    #[new]
    fn new(group: Py<Group>, settings: Settings) -> PyResult<Self> {
        let mut options = Options::default();
        options.choose(&group.get().0, &settings.keep, &settings.eliminate).map_err(value_error)?;
        options.new_generators = settings.new_generators;
        options.max_length = settings.max_length;
        (options.effort, options.seed) = (settings.effort, settings.seed);
        options.certify = settings.certificate;
        // What no duration can hold is no limit.
        let time_limit = settings.time_limit.and_then(|it| Duration::try_from_secs_f64(it).ok());
        Ok(Self { group, options, time_limit })
    }
}

impl Job {
    fn run(&self) -> Outcome {
        let monitor = self.time_limit.map(Monitor::with_time_limit).unwrap_or_default();
        let input = &self.group.get().0;
        let result = try_simplify(input, &self.options, &monitor).expect("the options were chosen");
        Outcome { result, rank: input.generators().len(), timed_out: monitor.is_stopped() }
    }
}

#[pyfunction]
pub fn run_jobs(py: Python, jobs: Vec<Py<Job>>, threads: Option<usize>) -> PyResult<Vec<Outcome>> {
    match &jobs[..] {
        [job] if job.get().options.effort == 0 => watch::run(py, || vec![job.get().run()]),
        _ => watch::run_on_pool(py, threads, || {
            // One group may take as long as a thousand others.
            jobs.par_iter().with_max_len(1).map(|job| job.get().run()).collect()
        }),
    }
}

/// A result. Each map is given as its steps and its words.
#[pyclass(frozen, module = "ravel._native")]
pub struct Outcome {
    result: Simplified,
    /// The number of the input's generators.
    rank: usize,
    #[pyo3(get)]
    timed_out: bool,
}

#[pymethods]
impl Outcome {
    fn group(&self, renumber: bool) -> Group {
        let presentation = self.result.presentation();
        Group(if renumber { presentation.renumbered() } else { presentation.clone() })
    }

    fn images(&self, py: Python) -> PyResult<(Lists, Lists)> {
        watch::run(py, || steps_and_words(&self.result.images()))
    }

    fn preimages(&self, py: Python) -> PyResult<(Lists, Lists)> {
        watch::run(py, || steps_and_words(&self.result.preimages()))
    }

    fn carry(&self, given: &Bound<PyAny>) -> PyResult<(Lists, Lists)> {
        let words = words(given, self.rank)?;
        let carried = watch::run(given.py(), || self.result.try_carry(&words))?;
        Ok(steps_and_words(&carried.map_err(value_error)?))
    }

    fn certificate(&self, py: Python) -> PyResult<Option<String>> {
        watch::run(py, || self.result.certificate().map(|text| text.to_string()))
    }
}

/// Each Tietze list as a product of powers of `names`.
#[pyfunction]
pub fn spell(lists: &Bound<PyAny>, names: Vec<String>) -> PyResult<Vec<String>> {
    let words = words(lists, names.len())?;
    Ok(words.iter().map(|word| Program::display_word(word, &names, "1").to_string()).collect())
}

fn named<T: Copy>(table: &[(&str, T)], wanted: &str) -> PyResult<T> {
    let found = table.iter().find(|(name, _)| name.eq_ignore_ascii_case(wanted));
    found.map(|&(_, value)| value).ok_or_else(|| {
        let names: Vec<&str> = table.iter().map(|&(name, _)| name).collect();
        value_error(format_args!("the syntax {wanted:?} is not one of {}", names.join(", ")))
    })
}

/// `LINE:COLUMN: CAUSE`, with a note that quotes the place.
fn placed(py: Python, text: &str, error: &ParseError) -> PyErr {
    let (before, after) = text.split_at(text.floor_char_boundary(error.span().start));
    let line = before.matches('\n').count() + 1;
    let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
    let raised = value_error(format_args!("{line}:{column}: {error}"));
    let excerpt: String = after.chars().take(EXCERPT_LEN).collect();
    let place = if after.is_empty() { "the end".into() } else { format!("{excerpt:?}") };
    raised.add_note(py, format!("at {place}")).err().unwrap_or(raised)
}

/// Tietze lists in `rank` generators. Endless iterators end at the limit.
fn words(lists: &Bound<PyAny>, rank: usize) -> PyResult<Vec<Word>> {
    let mut room = Presentation::MAX_LETTERS;
    let mut take_room = || {
        room = room.checked_sub(1).ok_or_else(|| {
            value_error(format_args!(
                "more than the limit of {} letters",
                Presentation::MAX_LETTERS
            ))
        })?;
        if room.is_multiple_of(1 << 16) { lists.py().check_signals() } else { Ok(()) }
    };
    let mut words = Vec::new();
    for list in lists.try_iter()? {
        let (list, mut word) = (list?, Word::new());
        let no_list = |_| PyTypeError::new_err(format!("{list:?} is no word, such as [1, 2, -1]"));
        for number in list.try_iter().map_err(no_list)? {
            take_room()?;
            word.push(letter(&number?, rank)?);
        }
        if word.is_empty() {
            take_room()?;
        }
        words.push(word);
    }
    Ok(words)
}

fn letter(number: &Bound<PyAny>, rank: usize) -> PyResult<Letter> {
    let signed = number.extract::<i32>().ok();
    let Some(signed) = signed.filter(|it| (1..=rank).contains(&(it.unsigned_abs() as usize)))
    else {
        return Err(value_error(format_args!(
            "{number:?} is no letter; generators count from 1 to {rank}, and inverses are negative"
        )));
    };
    let letter = Letter::new(signed.unsigned_abs() as usize - 1);
    Ok(if signed < 0 { letter.inverse() } else { letter })
}

fn lists(words: &[Word]) -> Lists {
    words.iter().map(|word| word.iter().map(|letter| letter.signed()).collect()).collect()
}

fn steps_and_words(program: &Program) -> (Lists, Lists) {
    (lists(program.steps()), lists(program.words()))
}
