//! Choosing a filter for each pattern, by estimated cost.
//!
//! The [counter](super::counter) costs a little for each pattern. A [seed table](super::seeds)
//! costs more to run at all, and then almost nothing for a pattern, if that has few variants and
//! they are rare in the text. So one primer is counted, and a thousand guides are looked up.
//!
//! A table holds grams of one length. Each length makes an *offer*: what a table would save on the
//! patterns that gain by it. The best offer is taken, and the choice is repeated for the other
//! patterns. What no table wants, or has room for, is counted. So each pattern goes to exactly one
//! filter.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::packing::Packing;
use crate::patterns::Patterns;

/// The most entries in all seed tables together, at four bytes each.
const ENTRIES_LIMIT: usize = 1 << 26;
/// The most bits in a gram.
const GRAM_BITS_LIMIT: u32 = 24;
/// The most mismatches for which a part's variants are listed.
const PART_MISMATCHES_LIMIT: usize = 3;
/// Each part may be moved, to avoid codes, within a stretch of this many times its length.
const PART_LEEWAY: usize = 4;

// Costs are in nanoseconds for each letter of the text. Only their ratios matter.
/// For the counter to test one letter of a pattern.
const PROBE_COST: f64 = 0.004;
/// To look up the text's grams in a table that fits the cache.
const LOOKUP_COST: f64 = 2.5;
/// What cache misses add to that in the largest table.
const LARGEST_TABLE_COST: f64 = 2.0;
/// For each entry that a lookup finds.
const HIT_COST: f64 = 20.0;
/// To make an entry, spread over the letters of a bacterial genome.
const ENTRY_COST: f64 = 1e-5;

/// The counter stops once all the shifts in its vectors have too many mismatches. That is expected
/// after this many letters, and so many more for each mismatch allowed.
const USUAL_PROBES: usize = 8;
const PROBES_PER_MISMATCH: usize = 2;

/// What a plan may use. Tests change it, to reach every filter with small inputs.
#[derive(Clone, Debug)]
pub struct Budget {
    pub entries: usize,
    pub gram_lens: RangeInclusive<usize>,
    pub probe_cost: f64,
}

impl Default for Budget {
    fn default() -> Self {
        Self { entries: ENTRIES_LIMIT, gram_lens: 2..=usize::MAX, probe_cost: PROBE_COST }
    }
}

pub struct Plan {
    pub tables: Vec<TablePlan>,
    pub counted: Vec<u32>,
}

pub struct TablePlan {
    pub gram_len: usize,
    /// Patterns, and the parts that each of them is looked up by.
    pub groups: Vec<(Vec<u32>, Vec<Part>)>,
}

/// A stretch of a pattern, one gram long, and the mismatches that its variants may have.
#[derive(Clone, Copy)]
pub struct Part {
    pub offset: usize,
    pub mismatches: usize,
}

/// Patterns that cost the same, and so are planned together.
struct Shape {
    /// How many digits they allow at each place: in DNA, 1 for `A`, 2 for `R` and 4 for `N`.
    widths: Vec<u8>,
    patterns: Vec<u32>,
}

/// What a table would do for the shapes that gain by it.
struct Offer {
    gram_len: usize,
    saving: f64,
    entries: usize,
    /// A shape's index, how many of its patterns there is room for, and their parts.
    takers: Vec<(usize, usize, Vec<Part>)>,
}

pub fn divide(patterns: &Patterns, packing: &Packing, mismatches: usize, budget: &Budget) -> Plan {
    let mut shapes = shapes(patterns, packing);
    let mut planner = Planner { packing, mismatches, budget: budget.clone() };
    let mut tables = Vec::new();
    while let Some(Offer { gram_len, entries, takers, .. }) = planner.best_offer(&shapes) {
        planner.budget.entries -= entries;
        let take = |(shape, count, parts): (usize, usize, _)| {
            (shapes[shape].patterns.drain(..count).collect(), parts)
        };
        tables.push(TablePlan { gram_len, groups: takers.into_iter().map(take).collect() });
        shapes.retain(|shape| !shape.patterns.is_empty());
    }
    Plan { tables, counted: shapes.into_iter().flat_map(|shape| shape.patterns).collect() }
}

fn shapes(patterns: &Patterns, packing: &Packing) -> Vec<Shape> {
    let mut shapes: BTreeMap<Vec<u8>, Vec<u32>> = BTreeMap::new();
    let width = |&letter: &u8| packing.allowed(letter).count_ones() as u8;
    for index in patterns.indexes() {
        shapes.entry(patterns.get(index).iter().map(width).collect()).or_default().push(index);
    }
    shapes.into_iter().map(|(widths, patterns)| Shape { widths, patterns }).collect()
}

struct Planner<'a> {
    packing: &'a Packing,
    mismatches: usize,
    budget: Budget,
}

impl Planner<'_> {
    fn best_offer(&self, shapes: &[Shape]) -> Option<Offer> {
        let longest = (GRAM_BITS_LIMIT / self.packing.bits) as usize;
        let gram_lens = self.budget.gram_lens.clone().take_while(|&len| len <= longest);
        let offers = gram_lens.map(|len| self.offer(shapes, len));
        offers.filter(|offer| offer.saving > 0.0).max_by(|a, b| a.saving.total_cmp(&b.saving))
    }

    fn offer(&self, shapes: &[Shape], gram_len: usize) -> Offer {
        let Packing { bits, variety, .. } = *self.packing;
        let relative_size = 0.5_f64.powi((GRAM_BITS_LIMIT - bits * gram_len as u32) as i32);
        let running_cost = LOOKUP_COST + LARGEST_TABLE_COST * relative_size;
        let mut offer = Offer { gram_len, saving: -running_cost, entries: 0, takers: Vec::new() };
        for (index, Shape { widths, patterns }) in shapes.iter().enumerate() {
            let Some(parts) = self.parts(widths, gram_len) else { continue };
            let variants_among = |digits: f64| -> f64 {
                let of_part = |part: &Part| {
                    variants(&widths[part.offset..][..gram_len], part.mismatches, digits)
                };
                parts.iter().map(of_part).sum()
            };
            let entries = variants_among(f64::from(1 << bits));
            let hits = variants_among(variety) / variety.powi(gram_len as i32);
            let saving = self.counting_cost(widths) - hits * HIT_COST - entries * ENTRY_COST;
            let room = (self.budget.entries - offer.entries) / entries as usize;
            let count = patterns.len().min(room);
            if saving > 0.0 && count > 0 {
                offer.saving += saving * count as f64;
                offer.entries += entries as usize * count;
                offer.takers.push((index, count, parts));
            }
        }
        offer
    }

    fn counting_cost(&self, widths: &[u8]) -> f64 {
        let usual_probes = USUAL_PROBES + PROBES_PER_MISMATCH * self.mismatches;
        widths.len().min(usual_probes) as f64 * self.budget.probe_cost
    }

    /// Parts that do not overlap, of which one at least is within its own allowance in any match.
    ///
    /// To spoil a part takes one mismatch more than it allows. The allowances are dealt so that to
    /// spoil all parts takes one mismatch more than the pattern allows. With two mismatches and
    /// room for two parts, they allow 0 and 1: to spoil both takes 1 + 2.
    fn parts(&self, widths: &[u8], gram_len: usize) -> Option<Vec<Part>> {
        let spoilers = self.mismatches + 1;
        let count = spoilers.min(widths.len() / gram_len);
        if count * (PART_MISMATCHES_LIMIT + 1) < spoilers {
            return None;
        }
        let span = widths.len().min(count * gram_len * PART_LEEWAY);
        let part = |index: usize| {
            let (start, end) = (span * index / count, span * (index + 1) / count);
            let exact_variants = |&offset: &usize| -> u64 {
                widths[offset..][..gram_len].iter().map(|&width| u64::from(width)).product()
            };
            let offset = (start..=end - gram_len).min_by_key(exact_variants).unwrap_or(start);
            Part { offset, mismatches: (spoilers + index) / count - 1 }
        };
        Some((0..count).map(part).collect())
    }
}

/// How many strings of `digits` different digits are within `mismatches` of a part.
fn variants(widths: &[u8], mismatches: usize, digits: f64) -> f64 {
    let mut by_mismatches = [0.0; PART_MISMATCHES_LIMIT + 1];
    by_mismatches[0] = 1.0;
    for &width in widths {
        let right = digits.min(width.into());
        for count in (1..=mismatches).rev() {
            by_mismatches[count] =
                by_mismatches[count] * right + by_mismatches[count - 1] * (digits - right);
        }
        by_mismatches[0] *= right;
    }
    by_mismatches.iter().sum()
}
