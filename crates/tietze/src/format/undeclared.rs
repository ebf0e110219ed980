//! The generators of a text that only has relators.
//!
//! `ab2` may be one generator, as GAP prints it; `a` times `b2`, as SnapPy would mean it; or `a*b^2`,
//! as for `ParseRelators`. The rest of the text usually shows which. If it does not, it is refused.
//!
//! Two questions are asked in turn. Is each name one generator? In `[ ab^2, ab*cd ]` it is, since a
//! system that prints `*` would print it between all factors. If not, are digits exponents? In
//! `a2, (ab)5` they are, since the 5 can be nothing else.

use std::collections::BTreeSet;
use std::ops::Range;

use super::expression::IDENTITY_NAMES;
use super::lexer::{Kind, quote};
use super::parser::Parser;
use super::scope::undotted;
use super::survey::{Survey, Usage};
use super::{Result, Syntax, fail, latex};

/// Where the relators stand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Setting {
    Bare,
    List,
    /// In a list from SnapPy or Regina.
    Quoted,
    /// Under a heading of a system that puts `*` between all names.
    Certain,
}

const WHOLE_OR_LETTERS: &str =
    "--from gap reads each name as one generator, and --from relators reads it letter by letter";

/// Declares `x1`, `x2`, ... up to the largest number in Tietze lists.
pub(super) fn declare_from_numbers(parser: &mut Parser) -> Result<()> {
    let numbers = parser.ahead().filter_map(|token| match token.kind {
        Kind::Number(number) => Some((number, token.span())),
        _ => None,
    });
    let (count, span) = numbers.max_by_key(|(number, _)| *number).unwrap_or_default();
    parser.is_undeclared = true;
    parser.scope.declare_numbered("x", 1, count, span)
}

/// Declares the names that the relators use, and as many more as make `rank` generators.
pub(super) fn declare_counted(parser: &mut Parser, rank: u64, span: Range<usize>) -> Result<()> {
    let survey = Survey::of(parser);
    let names: BTreeSet<String> = survey.names.keys().map(|name| undotted(name).into()).collect();
    parser.is_undeclared = true;
    if let Some((stem, numbers)) = family(&names)
        && numbers.iter().all(|number| (1..=rank).contains(number))
    {
        return parser.scope.declare_numbered(stem, 1, rank, span);
    }
    let Some(unused) = rank.checked_sub(names.len() as u64) else {
        return fail(span, format!("the relators have {} generators, not {rank}", names.len()));
    };
    let is_free = |stem: &String| !names.iter().any(|name| name.starts_with(stem));
    let stem = (1..).map(|len| "x".repeat(len)).find(is_free).expect("the names are finite");
    declare_in_order(parser, names)?;
    parser.scope.declare_numbered(&stem, 1, unused, span)
}

/// Declares the generators that the words use.
pub(super) fn declare(parser: &mut Parser, setting: Setting) -> Result<()> {
    let survey = Survey::of(parser);
    parser.is_undeclared = true;
    let is_whole = match parser.named {
        _ if setting == Setting::Certain => true,
        Some(Syntax::Relators | Syntax::SnapPy | Syntax::Regina) => false,
        Some(_) => true,
        None => {
            refuse_non_generators(&survey)?;
            has_whole_names(&survey, setting)?
        }
    };
    if is_whole {
        return declare_in_order(parser, survey.names.into_keys());
    }
    let has_exponents = digits_are_exponents(&survey, setting, parser.named)?;
    let generator = |(piece, _): (&str, &Usage)| match numbered(piece) {
        Some((stem, _)) if has_exponents => lower(stem),
        _ => lower(piece),
    };
    let names: BTreeSet<String> = survey.pieces().map(generator).collect();
    if let Some((stem @ ("x" | "g"), numbers)) = family(&names) {
        let first = u64::from(stem == "x" && !numbers.contains(&0));
        let count = numbers.last().map_or(0, |last| last - first).saturating_add(1);
        let span = parser.token.span();
        if count > numbers.len() as u64 && !fills_gaps(parser, &survey, setting, stem, &numbers)? {
            return declare_in_order(parser, names.clone());
        }
        return parser.scope.declare_numbered(stem, first, count, span);
    }
    declare_in_order(parser, names)
}

/// Declares `names` in alphabetical order, with `x2` before `x10`.
fn declare_in_order(parser: &mut Parser, names: impl IntoIterator<Item = String>) -> Result<()> {
    // `_1` is no name, but the stray subscript of `a^2_1`.
    let is_name = |name: &String| name.contains(char::is_alphabetic) || name.starts_with('$');
    let mut names: Vec<String> = names.into_iter().filter(is_name).collect();
    names.sort_by(|a, b| numbered(a).unwrap_or((a, 0)).cmp(&numbered(b).unwrap_or((b, 0))));
    let span = parser.token.span();
    names.iter().try_for_each(|name| parser.scope.declare(name, span.clone()).map(drop))
}

/// Refuses a name that may well stand for something other than a generator.
fn refuse_non_generators(survey: &Survey) -> Result<()> {
    let is_piece = |name: &str| survey.runs().any(|(run, _)| run != name && run.contains(name));
    for (name, usage) in &survey.names {
        let (other, cure) = if usage.is_always_exponent && !is_piece(name) {
            ("a number", "put the number in its place")
        } else if usage.is_always_right_side && IDENTITY_NAMES.contains(&&**name) && !is_piece(name)
        {
            ("the identity", "write `1` for that")
        } else {
            continue;
        };
        let doubt = format!("{} is ambiguous: it may be {other}", quote(name));
        return fail(
            usage.span.clone(),
            format!("{doubt}; {cure}, or give --from relators if not"),
        );
    }
    Ok(())
}

/// Whether each name is one generator, and not letters run together with capitals for inverses.
fn has_whole_names(survey: &Survey, setting: Setting) -> Result<bool> {
    let has_operators = survey.has_star || survey.has_caret;
    let could_be_whole = has_operators && !survey.juxtaposes && !survey.has_bare_exponent;
    let stands_alone = |piece: &String| survey.names.contains_key(piece);
    let is_mixed = |it: &Usage| {
        it.pieces.iter().any(|piece| piece.len() == 1) && it.pieces.iter().any(|it| it.len() > 1)
    };
    let is_scattered = has_scattered_letters(survey);
    let is_wordlike = |name: &str| {
        let is_long = name.len() > 3 && name.contains(['e', 'i', 'o', 'u']);
        is_long && is_scattered || latex::is_greek(numbered(name).map_or(name, |it| it.0))
    };
    let is_printed_name = |(name, usage): (&String, &Usage)| {
        (usage.is_raised || usage.is_beside_star)
            && !usage.pieces.iter().all(stands_alone)
            && (survey.has_star || is_mixed(usage) || is_wordlike(name))
    };
    let twin = survey
        .names
        .iter()
        .find(|(name, _)| lower(name) != **name && survey.names.contains_key(&lower(name)));
    let is_list = setting == Setting::List;
    if is_list && could_be_whole && twin.is_none() && survey.runs().all(is_printed_name) {
        return Ok(true);
    }
    if let Some((name, usage)) = survey.runs().find(|(name, _)| is_wordlike(name)) {
        let doubt = format!("{} looks like a word, and no generators are declared", quote(name));
        return fail(usage.span.clone(), format!("{doubt}; {WHOLE_OR_LETTERS}"));
    }
    if let Some(span) = survey.spaced_run.clone().filter(|_| setting == Setting::Bare) {
        let cure = "--from snappy takes it for the end of a word, --from regina for a product";
        return fail(span, format!("ambiguous blank; {cure}"));
    }
    if !could_be_whole || setting == Setting::Quoted {
        return Ok(false);
    }
    let is_doubtful = |(_, usage): &(&String, &Usage)| {
        is_list || (survey.has_star || is_mixed(usage)) && !usage.pieces.iter().all(stands_alone)
    };
    if let Some((name, usage)) = survey.runs().find(is_doubtful) {
        return fail(
            usage.span.clone(),
            format!("{} is ambiguous; {WHOLE_OR_LETTERS}", quote(name)),
        );
    }
    let has_runs = survey.runs().next().is_some();
    if let Some((name, usage)) = twin.filter(|_| !has_runs && (is_list || survey.has_caret)) {
        let cure = "--from gap reads it as a generator, and --from relators as an inverse";
        return fail(usage.span.clone(), format!("{} is ambiguous; {cure}", quote(name)));
    }
    // Names such as `F1^2` keep their capitals.
    let is_indexed = |(name, usage): (&String, &Usage)| usage.is_raised && numbered(name).is_some();
    let has_capitals = survey.names.keys().all(|name| name.starts_with(char::is_uppercase));
    Ok(!has_runs && has_capitals && survey.names.iter().any(is_indexed))
}

/// Whether the letters come from three or more stretches of the alphabet, as those of prose do.
fn has_scattered_letters(survey: &Survey) -> bool {
    let initials = survey.pieces().filter_map(|(piece, _)| lower(piece).chars().next());
    let letters: BTreeSet<u32> = initials.map(u32::from).collect();
    letters.iter().filter(|&letter| !letters.contains(&(letter + 1))).count() > 2
}

/// Whether `a2` is `a^2`, and not a name.
fn digits_are_exponents(survey: &Survey, setting: Setting, named: Option<Syntax>) -> Result<bool> {
    let digits = || survey.pieces().filter(|(piece, _)| numbered(piece).is_some());
    let Some((_, first)) = digits().next() else { return Ok(false) };
    let is_name = |(piece, usage): (&str, &Usage)| {
        let is_raised = usage.is_raised && usage.pieces.last().is_some_and(|last| last == piece);
        // Nobody writes the exponents 0 and 1.
        is_raised || numbered(piece).is_some_and(|(stem, n)| n < 2 || stem.chars().count() > 1)
    };
    let has_runs = survey.runs().next().is_some();
    let pieces: BTreeSet<String> = survey.pieces().map(|(piece, _)| lower(piece)).collect();
    // Nor does anybody multiply powers of a single letter.
    let is_family = family(&pieces).is_some() && (has_runs || survey.has_star || survey.juxtaposes);
    let is_numbering = matches!(named, Some(Syntax::SnapPy | Syntax::Regina));
    if is_family || digits().any(is_name) || is_numbering && family(&pieces).is_some() {
        return Ok(false);
    }
    let is_also_bare = |piece: &String| numbered(piece).is_some_and(|it| pieces.contains(it.0));
    if named.is_some() || survey.has_bare_exponent || has_runs && pieces.iter().any(is_also_bare) {
        return Ok(true);
    }
    if setting == Setting::Quoted && family(&pieces).is_some() {
        return Ok(false);
    }
    let cure = "--from relators reads them as exponents, and --from gap as parts of names";
    fail(first.span.clone(), format!("the digits are ambiguous; {cure}"))
}

/// Whether the generators `x1, x2, ...` or `g0, g1, ...` include those that no relator has, as they
/// do for SnapPy and Regina.
fn fills_gaps(
    parser: &Parser,
    survey: &Survey,
    setting: Setting,
    stem: &str,
    numbers: &BTreeSet<u64>,
) -> Result<bool> {
    let is_snappy = survey.pieces().any(|(piece, _)| piece.starts_with('X')) && !survey.has_caret;
    let is_regina = stem == "g" && numbers.contains(&0) && !survey.has_star;
    if survey.has_star && numbers.iter().copied().eq(1..=numbers.len() as u64) {
        Ok(parser.named == Some(Syntax::Regina))
    } else if parser.named.is_some() || setting == Setting::Quoted || is_snappy || is_regina {
        Ok(true)
    } else {
        let filler = if stem == "x" { "snappy" } else { "regina" };
        let cure = format!("--from {filler} takes them for generators, and --from gap does not");
        fail(
            parser.token.span(),
            format!("ambiguous: some numbers of `{stem}` are missing; {cure}"),
        )
    }
}

/// `x` and 12 for `x12`.
fn numbered(name: &str) -> Option<(&str, u64)> {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let digits = name[stem.len()..].chars().filter_map(|c| c.to_digit(10));
    (stem.len() < name.len()).then(|| (stem, super::lexer::value(digits)))
}

/// The common stem and the numbers, if all `names` are one stem with a number.
fn family(names: &BTreeSet<String>) -> Option<(&str, BTreeSet<u64>)> {
    let (stem, _) = numbered(names.first()?)?;
    let number = |name: &String| {
        numbered(name).filter(|(_, number)| *name == format!("{stem}{number}")).map(|it| it.1)
    };
    Some((stem, names.iter().map(number).collect::<Option<_>>()?))
}

/// The generator of which `piece` is the inverse, or else itself.
fn lower(piece: &str) -> String {
    let mut rest = piece.chars();
    let first = rest.next();
    let is_word = rest.as_str().starts_with(char::is_alphabetic) || piece.contains('.');
    match first {
        Some(first) if !is_word => first.to_lowercase().chain(rest).collect(),
        _ => piece.to_owned(),
    }
}
