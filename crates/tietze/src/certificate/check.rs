//! The checker. It has its own words, reduction and rotation, and uses nothing of the search, so
//! beside the parser it is all that a reader has to trust. Words are Tietze lists.
//!
//! It makes the moves again on the input, and compares what is left with the certificate's claim.
//! On `< a, b | a*b^2, a^3 >`, the line `eliminate 1 1` solves the first relator for `a`, and turns
//! the second into `b^-6`. The claim must then be `b` alone, with the relator `b^6` or its inverse.
//!
//! The invariant: the live generators, the listed relators and the squares of the involutions
//! present the input's group. docs/simplify-certificates.md says why each rule keeps it.

use std::collections::{BTreeSet, HashMap, HashSet};

use ravel_fingerprint::interrupt::checkpoint;

use super::{Header, MAGIC, VERSION};
use crate::presentation::Presentation;
use crate::word::Letter;

/// The most letters that the relators may have at any point of a replay.
const MAX_LETTERS: usize = 200_000_000;

/// Why a certificate proves nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct CertificateError {
    line: usize,
    message: String,
    is_unreadable: bool,
}

impl CertificateError {
    /// The line at fault, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// Whether the text is no certificate of a known version, as opposed to a wrong one.
    pub fn is_unreadable(&self) -> bool {
        self.is_unreadable
    }
}

type Word = Vec<i32>;
type Checked<T = ()> = Result<T, String>;

fn require(holds: bool, otherwise: &str) -> Checked {
    if holds { Ok(()) } else { Err(otherwise.to_owned()) }
}

/// Replays `certificate` on `input`, and returns the presentation that it proves to be of the same
/// group. The [crate's example](crate) makes and checks one.
pub fn verify(input: &Presentation, certificate: &str) -> Result<Presentation, CertificateError> {
    let lines = (1..).zip(certificate.lines());
    let mut lines = lines
        .map(|(number, line)| (number, line.split_whitespace().collect::<Vec<_>>()))
        .filter(|(_, fields)| !fields.is_empty());
    let fault = |line, message: &str| CertificateError {
        line,
        message: message.into(),
        is_unreadable: false,
    };
    let unreadable =
        |line, message| CertificateError { is_unreadable: true, ..fault(line, message) };
    let (mut last, first) = lines.next().unwrap_or((1, Vec::new()));
    match first[..] {
        [MAGIC, VERSION] => {}
        [MAGIC, _] => {
            return Err(unreadable(
                last,
                "this version of certificate is unknown; use a newer ravel",
            ));
        }
        _ => return Err(unreadable(last, "this is not a certificate")),
    }
    if let Some((line, fields)) = lines.next()
        && fields.join(" ") != Header::of(input).to_string()
    {
        return Err(fault(line, "the certificate was made for another input"));
    }
    let (mut group, mut claim) = (Group::new(input), Claim::default());
    while let Some((line, fields)) = lines.next() {
        last = line;
        checkpoint();
        let outcome = match fields[..] {
            ["end"] if lines.next().is_some() => Err("there is more after `end`".to_owned()),
            ["end"] => return claim.check(&group, input).map_err(|message| fault(line, &message)),
            ["generator", number, name] => {
                numbers(&[number]).map(|n| claim.generators.push((n[0], name.into())))
            }
            ["relator", ref letters @ ..] => numbers(letters).map(|word| claim.relators.push(word)),
            _ => numbers(&fields[1..]).and_then(|arguments| group.apply(fields[0], &arguments)),
        };
        outcome.map_err(|message| fault(line, &message))?;
    }
    Err(fault(last, "the certificate is cut off before `end`"))
}

fn numbers(fields: &[&str]) -> Checked<Vec<i32>> {
    let number = |field: &&str| field.parse().ok().filter(|&number| number != i32::MIN);
    fields.iter().map(number).collect::<Option<_>>().ok_or("expected numbers".to_owned())
}

#[derive(Clone, Default)]
pub(super) struct Generator {
    pub is_alive: bool,
    /// The square is a relator, though not listed.
    pub is_involution: bool,
    /// At least the relators that have this generator.
    holders: BTreeSet<usize>,
}

/// The current presentation. Both lists leave index 0 unused.
#[derive(Clone)]
pub(super) struct Group {
    pub generators: Vec<Generator>,
    pub relators: Vec<Word>,
    letters: usize,
}

impl Group {
    pub fn new(input: &Presentation) -> Self {
        let mut generators = vec![Generator::default()];
        generators.resize(
            input.generators.len() + 1,
            Generator { is_alive: true, ..Generator::default() },
        );
        let mut group =
            Self { generators, relators: vec![Word::new(); input.relators.len() + 1], letters: 0 };
        for (id, word) in (1..).zip(&input.relators) {
            group.store(id, word.iter().map(|letter| letter.signed() as i32).collect());
        }
        group
    }

    fn generator(&self, letter: i32) -> Checked<&Generator> {
        let generator = self.generators.get(letter.unsigned_abs() as usize);
        generator
            .filter(|generator| generator.is_alive)
            .ok_or_else(|| format!("there is no generator {letter}"))
    }

    fn relator(&self, id: i32) -> Checked<&Word> {
        let word = usize::try_from(id).ok().and_then(|id| self.relators.get(id));
        word.filter(|word| !word.is_empty()).ok_or_else(|| format!("there is no relator {id}"))
    }

    fn reduce(&self, word: Word) -> Word {
        reduce(word, |x| self.generators[x.unsigned_abs() as usize].is_involution)
    }

    fn store(&mut self, id: usize, word: Word) {
        let word = self.reduce(word);
        for letter in &word {
            self.generators[letter.unsigned_abs() as usize].holders.insert(id);
        }
        self.letters = self.letters + word.len() - self.relators[id].len();
        self.relators[id] = word;
    }

    fn afford(&self, more: usize) -> Checked {
        require(self.letters + more <= MAX_LETTERS, "the relators outgrow the checker's limit")
    }

    pub fn apply(&mut self, keyword: &str, arguments: &[i32]) -> Checked {
        match (keyword, arguments) {
            ("involution", &[relator]) => self.involution(relator),
            ("eliminate", &[generator, relator]) if generator > 0 => {
                self.eliminate(generator, relator)
            }
            ("define", value) => self.define(value),
            ("insert", &[target, len, ref rest @ ..]) if rest.len() % 3 == 0 => {
                self.insert(target, len, rest)
            }
            _ => Err("this is not a move".to_owned()),
        }
    }

    fn involution(&mut self, id: i32) -> Checked {
        let generator = match self.relator(id)?[..] {
            [x, y] if x == y => x.unsigned_abs() as usize,
            _ => return Err("the relator is not the square of a letter".to_owned()),
        };
        self.generators[generator].is_involution = true;
        for holder in self.generators[generator].holders.clone() {
            self.store(holder, self.relators[holder].clone());
        }
        Ok(())
    }

    fn eliminate(&mut self, generator: i32, id: i32) -> Checked {
        let (is_involution, word) = (self.generator(generator)?.is_involution, self.relator(id)?);
        let places: Vec<usize> =
            (0..word.len()).filter(|&at| word[at].abs() == generator).collect();
        require(places.len() == 1, "the generator does not occur exactly once in the relator")?;
        let rest = &rotate(word, places[0])[1..];
        let value = if word[places[0]] > 0 { invert(rest) } else { rest.to_vec() };
        let inverse = invert(&value);
        self.store(id as usize, if is_involution { value.repeat(2) } else { Word::new() });
        for holder in std::mem::take(&mut self.generators[generator as usize]).holders {
            let old = &self.relators[holder];
            self.afford(old.iter().filter(|x| x.abs() == generator).count() * value.len())?;
            let image = old.iter().flat_map(|letter| match *letter {
                x if x == generator => &value[..],
                x if x == -generator => &inverse[..],
                _ => std::slice::from_ref(letter),
            });
            self.store(holder, image.copied().collect());
        }
        Ok(())
    }

    fn define(&mut self, value: &[i32]) -> Checked {
        value.iter().try_for_each(|&letter| self.generator(letter).map(drop))?;
        let word = [&[-(self.generators.len() as i32)], value].concat();
        self.generators.push(Generator { is_alive: true, ..Generator::default() });
        self.relators.push(Word::new());
        self.store(self.relators.len() - 1, word);
        Ok(())
    }

    fn insert(&mut self, target: i32, len: i32, insertions: &[i32]) -> Checked {
        let text = least_rotation(self.relator(target)?);
        let (mut word, mut copied) = (Word::new(), 0);
        for &[at, other, start] in insertions.as_chunks().0 {
            require(other.abs() != target, "a relator cannot be inserted into itself")?;
            let (at, start, piece) = (at as usize, start as usize, self.relator(other.abs())?);
            require(
                (copied..text.len()).contains(&at) && start < piece.len(),
                "a position is out of range",
            )?;
            self.afford(word.len() + piece.len())?;
            let piece = rotate(&least_rotation(piece), start);
            word.extend(&text[copied..at]);
            word.extend(if other < 0 { invert(&piece) } else { piece });
            copied = at;
        }
        word.extend(&text[copied..]);
        self.store(target as usize, word);
        require(
            self.relators[target as usize].len() == len as usize,
            "the result has another length",
        )
    }

    /// The same for all rotations of `word` and of its inverse.
    fn canonical(&self, word: &[i32]) -> Word {
        let reduced = |word| least_rotation(&self.reduce(word));
        reduced(word.to_vec()).min(reduced(invert(word)))
    }
}

/// The result as the certificate states it.
#[derive(Default)]
struct Claim {
    generators: Vec<(i32, String)>,
    relators: Vec<Word>,
}

impl Claim {
    fn check(self, group: &Group, input: &Presentation) -> Checked<Presentation> {
        let alive = || (0..).zip(&group.generators).filter(|(_, generator)| generator.is_alive);
        let numbers = || self.generators.iter().map(|&(number, _)| number);
        require(
            alive().map(|(number, _)| number).eq(numbers()),
            "the moves leave other generators",
        )?;
        let old_names: HashSet<&String> = input.generators.iter().collect();
        for (number, name) in &self.generators {
            let own = input.generators.get(*number as usize - 1);
            require(
                own.map_or(!old_names.contains(name), |own| own == name),
                "a generator has the wrong name",
            )?;
        }

        let places: HashMap<i32, Letter> = numbers().zip((0..).map(Letter::new)).collect();
        let letter = |x: &i32| places.get(&x.abs()).map(|&y| if *x < 0 { y.inverse() } else { y });
        let relators = self.relators.iter().map(|word| word.iter().map(letter).collect());
        let relators =
            relators.collect::<Option<_>>().ok_or("a relator has a generator that is gone")?;

        // A square reduces to nothing once it is known, so squares are compared as they stand.
        let form = |word: &Word| match word[..] {
            [x, y] if x == y => vec![x.abs(); 2],
            _ => group.canonical(word),
        };
        let listed = group.relators.iter().filter(|word| !word.is_empty());
        let trivial: HashSet<&Word> = listed.clone().filter(|word| word.len() == 1).collect();
        let involutions = alive().filter(|(_, generator)| generator.is_involution).map(|(x, _)| x);
        let squares = involutions.filter(|&x| !trivial.contains(&vec![x])).map(|x| vec![x, x]);
        let mut proved: Vec<Word> = listed.map(form).chain(squares).collect();
        let mut claimed: Vec<Word> = self.relators.iter().map(form).collect();
        proved.sort_unstable();
        claimed.sort_unstable();
        require(proved == claimed, "the moves leave other relators")?;
        self.check_omitted_squares(group)?;
        let names = self.generators.into_iter().map(|(_, name)| name).collect();
        Presentation::new(names, relators).map_err(|error| error.to_string())
    }

    /// The comparison took the squares of all involutions for granted, but the claim leaves out those
    /// of trivial generators. They must follow from the claim alone, or `a^3` could pass for `a`.
    fn check_omitted_squares(&self, group: &Group) -> Checked {
        let square = |word: &Word| matches!(word[..], [x, y] if x == y).then(|| word[0].abs());
        let mut known: HashSet<i32> = self.relators.iter().filter_map(square).collect();
        let involutions = (0..).zip(&group.generators).filter(|(_, it)| it.is_involution);
        let omitted: Vec<i32> =
            involutions.map(|(x, _)| x).filter(|x| !known.contains(x)).collect();
        while omitted.iter().any(|x| !known.contains(x)) {
            let before = known.len();
            for word in &self.relators {
                if let [trivial] = reduce(word.clone(), |x| known.contains(&x.abs()))[..] {
                    known.insert(trivial.abs());
                }
            }
            require(known.len() > before, "a square that is left out does not follow")?;
        }
        Ok(())
    }
}

/// `word` freely and cyclically reduced, where an involution is its own inverse.
fn reduce(word: Word, is_involution: impl Fn(i32) -> bool) -> Word {
    let normal = |x: i32| if is_involution(x) { x.abs() } else { x };
    let mut kept = Word::with_capacity(word.len());
    for letter in word {
        if kept.pop_if(|last| *last == normal(-letter)).is_none() {
            kept.push(normal(letter));
        }
    }
    let mut core = &kept[..];
    while let [first, middle @ .., last] = core
        && *first == normal(-last)
    {
        core = middle;
    }
    core.to_vec()
}

fn invert(word: &[i32]) -> Word {
    word.iter().rev().map(|letter| -letter).collect()
}

fn rotate(word: &[i32], start: usize) -> Word {
    [&word[start..], &word[..start]].concat()
}

/// The least rotation in the order 1, -1, 2, -2, ...
///
/// Two starts are compared letter by letter. If one loses after `agreed` equal letters, so does
/// each of the `agreed` starts after it, against its counterpart. They are skipped, so the time is
/// linear.
fn least_rotation(word: &[i32]) -> Word {
    let len = word.len();
    let key = |at: usize| (word[at % len].abs(), word[at % len] < 0);
    let (mut best, mut rival, mut agreed) = (0, 1, 0);
    while rival < len && agreed < len {
        (best, rival, agreed) = match key(best + agreed).cmp(&key(rival + agreed)) {
            std::cmp::Ordering::Equal => (best, rival, agreed + 1),
            std::cmp::Ordering::Less => (best, rival + agreed + 1, 0),
            std::cmp::Ordering::Greater => {
                let next = rival.max(best + agreed + 1);
                (next, next + 1, 0)
            }
        };
    }
    rotate(word, best)
}
