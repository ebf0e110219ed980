//! `Finder` and `shifts`. The comments on what Python sees are its docstrings.

use std::ops::Range;

use pyo3::exceptions::{PyMemoryError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList, PyString, PyTuple, PyType};
use ravel_fingerprint::interrupt::checkpoint;
use ravel_search::{Match, Matches};

use crate::text::{Kind, Offsets, Text, is_one_string};
use crate::{lists, refuse_keyed, value_error, watch};

const PICKLE_VERSION: u32 = 1;
/// Up to this many bytes are searched, or made into a finder, with the lock held.
const SHORT_BYTES: usize = 16 << 10;
/// A search has a checkpoint after this many bytes.
const WINDOW_BYTES: usize = 4 << 20;
/// This many matches are found before the lock is taken to list them.
const BATCH: usize = 1 << 16;

/// Searches for many patterns at once, any number of times and from any thread.
///
/// `patterns` are all `str` or all bytes-like, and none is empty. One string alone is one pattern.
/// Overlapping matches are all found. In a `str`, offsets count characters, and elsewhere bytes.
/// With `ignore_ascii_case`, `A` to `Z` and `a` to `z` match each other.
///
/// >>> finder = ravel.Finder(["she", "he", "hers"])
/// >>> finder.find("ushers")
/// [(1, 0), (2, 1), (2, 2)]
#[pyclass(frozen, module = "ravel")]
pub struct Finder {
    searcher: Searcher,
    /// The patterns, as a tuple of `str` or of `bytes`.
    #[pyo3(get)]
    patterns: Py<PyTuple>,
    ignore_ascii_case: bool,
}

#[pymethods]
impl Finder {
    #[new]
    #[pyo3(signature = (patterns, *, ignore_ascii_case = false))]
    fn new(patterns: &Bound<PyAny>, ignore_ascii_case: bool) -> PyResult<Self> {
        let py = patterns.py();
        let given = match is_one_string(patterns)? {
            true => PyTuple::new(py, [patterns])?,
            false => {
                refuse_keyed(patterns, "give its keys(), its values() or one column")?;
                py.get_type::<PyTuple>().call1((patterns,))?.cast_into()?
            }
        };
        let mut texts = with_room(given.len())?;
        for (index, pattern) in given.iter().enumerate() {
            if index % BATCH == BATCH - 1 {
                py.check_signals()?;
            }
            texts.push(Text::of(&pattern, "a pattern")?);
        }
        let searcher = Searcher::new(py, &texts, ignore_ascii_case)?;
        Ok(Self { searcher, patterns: immutable(given, &texts)?.unbind(), ignore_ascii_case })
    }

    /// Every match, as `(shift, index of the pattern)`, in that order.
    ///
    /// >>> ravel.Finder([b"an", b"na"]).find(b"banana")
    /// [(1, 0), (2, 1), (3, 0), (4, 1)]
    #[pyo3(signature = (data, /))]
    fn find<'py>(&self, data: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyList>> {
        self.searcher.list(data, |found| lists::pair(data.py(), found.shift, found.pattern))
    }

    /// The shift of every match, in order. It is repeated if several patterns occur there.
    ///
    /// >>> ravel.Finder("ana").shifts("banana")
    /// [1, 3]
    #[pyo3(signature = (data, /))]
    fn shifts<'py>(&self, data: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyList>> {
        self.searcher.list(data, |found| lists::int(data.py(), found.shift))
    }

    /// The number of matches, overlaps included.
    ///
    /// >>> ravel.Finder("aa").count("aaaa")
    /// 3
    #[pyo3(signature = (data, /))]
    fn count(&self, data: &Bound<PyAny>) -> PyResult<usize> {
        let (text, finder) = (self.searcher.text(data)?, &self.searcher.finder);
        let bytes = text.bytes();
        if bytes.len() <= SHORT_BYTES {
            if bytes.len().saturating_mul(finder.pattern_lengths().len()) <= BATCH {
                return watch::guard(|| finder.count(bytes));
            }
            let count = watch::guard(|| finder.find(bytes).by_ref().take(BATCH).count())?;
            if count < BATCH {
                return Ok(count);
            }
        }
        watch::run(data.py(), || count_by_windows(finder, bytes))
    }

    /// The first match, as `(shift, index of the pattern)`, or `None`. The search ends there.
    ///
    /// >>> ravel.Finder(["na", "an"]).first("banana")
    /// (1, 1)
    #[pyo3(signature = (data, /))]
    fn first(&self, data: &Bound<PyAny>) -> PyResult<Option<(usize, usize)>> {
        let text = self.searcher.text(data)?;
        let (bytes, mut offsets) = (text.bytes(), Offsets::new(&text));
        watch::run_if(data.py(), bytes.len() > SHORT_BYTES, || {
            let found = Windowed::new(&self.searcher.finder, bytes).next()?;
            Some((offsets.of(found.shift), found.pattern))
        })
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let restore = py.import("ravel._native")?.getattr("restore_finder")?;
        (restore, (PICKLE_VERSION, (&self.patterns, self.ignore_ascii_case))).into_pyobject(py)
    }

    fn __repr__(&self, py: Python) -> String {
        let count = self.patterns.bind(py).len();
        format!("<ravel.Finder of {count} pattern{}>", if count == 1 { "" } else { "s" })
    }
}

/// Pickles name this function.
#[pyfunction]
pub fn restore_finder(version: u32, state: &Bound<PyAny>) -> PyResult<Finder> {
    if version != PICKLE_VERSION {
        let fault = format!("the pickle has the unknown version {version}; use a newer ravel");
        return Err(value_error(fault));
    }
    let (patterns, ignore_ascii_case): (Bound<PyAny>, bool) = state.extract()?;
    Finder::new(&patterns, ignore_ascii_case)
}

/// The offset of every occurrence of `pattern` in `data`, overlaps included.
///
/// Both are `str`, and then offsets count characters, or both are bytes-like. A Biopython `Seq` or
/// `SeqRecord` will do as well. For many patterns, or many calls, make a `Finder`.
///
/// >>> ravel.shifts("ana", "banana")
/// [1, 3]
#[pyfunction]
#[pyo3(signature = (pattern, data, *, ignore_ascii_case = false))]
pub fn shifts<'py>(
    pattern: &Bound<'py, PyAny>,
    data: &Bound<'py, PyAny>,
    ignore_ascii_case: bool,
) -> PyResult<Bound<'py, PyList>> {
    let searcher =
        Searcher::new(data.py(), &[Text::of(pattern, "the pattern")?], ignore_ascii_case)?;
    searcher.list(data, |found| lists::int(data.py(), found.shift))
}

fn with_room<T>(len: usize) -> PyResult<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(len).map_err(|_| PyMemoryError::new_err("too many patterns"))?;
    Ok(items)
}

/// The patterns as objects that cannot change, and that pickle.
fn immutable<'py>(given: Bound<'py, PyTuple>, texts: &[Text]) -> PyResult<Bound<'py, PyTuple>> {
    let py = given.py();
    let is_plain = |it: &Bound<PyAny>| {
        it.is_exact_instance_of::<PyString>() || it.is_exact_instance_of::<PyBytes>()
    };
    if given.iter().all(|pattern| is_plain(&pattern)) {
        return Ok(given);
    }
    let copies = PyList::empty(py);
    let str_type: Bound<PyType> = py.get_type::<PyString>();
    for text in texts {
        let bytes = PyBytes::new(py, text.bytes());
        match text.kind {
            Kind::Bytes => copies.append(bytes)?,
            _ => copies.append(str_type.call1((bytes, "utf-8", "surrogatepass"))?)?,
        }
    }
    Ok(copies.to_tuple())
}

struct Searcher {
    finder: ravel_search::Finder,
    /// What the data must not be.
    refused: Option<Kind>,
}

impl Searcher {
    fn new(py: Python, patterns: &[Text], ignore_ascii_case: bool) -> PyResult<Self> {
        let opposite = |it: &Text| if it.kind == Kind::Bytes { Kind::Str } else { Kind::Bytes };
        let refused = patterns.first().map(opposite);
        if patterns.iter().any(|pattern| Some(opposite(pattern)) != refused) {
            return Err(PyTypeError::new_err("the patterns must be all str or all bytes-like"));
        }
        let mut slices = with_room(patterns.len())?;
        slices.extend(patterns.iter().map(Text::bytes));
        let is_long = slices.iter().map(|bytes| bytes.len()).sum::<usize>() > SHORT_BYTES;
        let builder = ravel_search::Finder::builder().ignore_ascii_case(ignore_ascii_case);
        let finder = watch::run_if(py, is_long, || builder.build(slices))?.map_err(value_error)?;
        Ok(Self { finder, refused })
    }

    #[inline(always)]
    fn text<'py>(&self, data: &Bound<'py, PyAny>) -> PyResult<Text<'py>> {
        let text = Text::of(data, "the data")?;
        if Some(text.kind) != self.refused {
            return Ok(text);
        }
        Err(PyTypeError::new_err(match text.kind {
            Kind::Str => "cannot search a str for bytes; decode the patterns or encode the data",
            _ => "cannot search bytes for a str; encode the patterns or decode the data",
        }))
    }

    /// The `item` of each match.
    #[inline]
    fn list<'py>(
        &self,
        data: &Bound<'py, PyAny>,
        item: impl Fn(Match) -> PyResult<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyList>> {
        let (py, text) = (data.py(), self.text(data)?);
        let (list, mut offsets) = (PyList::empty(py), Offsets::new(&text));
        let mut in_offsets = |found: Match| Match { shift: offsets.of(found.shift), ..found };
        if text.bytes().len() <= SHORT_BYTES {
            watch::guard(|| {
                self.finder.find(text.bytes()).by_ref().enumerate().try_for_each(
                    |(index, found)| {
                        if index % BATCH == BATCH - 1 {
                            py.check_signals()?;
                        }
                        list.append(item(in_offsets(found))?)
                    },
                )
            })??;
            return Ok(list);
        }
        let (mut matches, mut batch) = (Windowed::new(&self.finder, text.bytes()), Vec::new());
        loop {
            watch::run(py, || batch.extend(matches.by_ref().take(BATCH).map(&mut in_offsets)))?;
            let is_last = batch.len() < BATCH;
            batch.drain(..).try_for_each(|found| list.append(item(found)?))?;
            if is_last {
                return Ok(list);
            }
            py.check_signals()?;
        }
    }
}

/// The number of matches, with a checkpoint between windows.
fn count_by_windows(finder: &ravel_search::Finder, text: &[u8]) -> usize {
    let window_len = WINDOW_BYTES.max(finder.overlap());
    let count_from = |start: usize| {
        checkpoint();
        let extended = &text[start..text.len().min(start + window_len + finder.overlap())];
        // A shorter pattern may fit in the extension, which is the next window's.
        finder.count(extended) - finder.count(extended.get(window_len..).unwrap_or_default())
    };
    (0..text.len()).step_by(window_len).map(count_from).sum()
}

/// The matches in a text, found a window at a time with a checkpoint between.
struct Windowed<'a> {
    finder: &'a ravel_search::Finder,
    text: &'a [u8],
    /// The shifts that `matches` answers for.
    window: Range<usize>,
    matches: Matches<'a>,
}

impl<'a> Windowed<'a> {
    fn new(finder: &'a ravel_search::Finder, text: &'a [u8]) -> Self {
        Self::starting_at(0, finder, text)
    }

    fn starting_at(start: usize, finder: &'a ravel_search::Finder, text: &'a [u8]) -> Self {
        let window = start..start + WINDOW_BYTES.max(finder.overlap());
        let matches = finder.find(&text[start..text.len().min(window.end + finder.overlap())]);
        Self { finder, text, window, matches }
    }

    #[cold]
    fn move_on(&mut self) {
        checkpoint();
        *self = Self::starting_at(self.window.end, self.finder, self.text);
    }
}

impl Iterator for Windowed<'_> {
    type Item = Match;

    #[inline(always)]
    fn next(&mut self) -> Option<Match> {
        loop {
            let Range { start, end } = self.window;
            match self.matches.next() {
                Some(found) if start + found.shift < end => {
                    return Some(Match { shift: start + found.shift, ..found });
                }
                _ if end >= self.text.len() => return None,
                _ => self.move_on(),
            }
        }
    }
}
