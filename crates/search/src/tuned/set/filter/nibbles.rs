//! A filter that lives in vector registers: table look-ups on each byte's low four bits, its
//! *nibble*.
//!
//! The patterns are dealt into buckets. For each of their first few positions, a table of 16 bytes
//! says which of eight buckets rule out each nibble there. One instruction looks up a whole
//! register of text. A shift passes if some bucket allows all positions. For a bucket with `cat`
//! and `dog`:
//!
//! ```text
//! position    0        1        2
//! allowed     3 (c)    1 (a)    4 (t)
//!             4 (d)    f (o)    7 (g)
//! ```
//!
//! A bucket allows every nibble of its own patterns, and any nibble past a pattern's end, so no
//! match is lost. But this one also passes `cog`, and `sad`, whose nibbles are those of `cat`. So
//! buckets must stay small, and more patterns take more *groups* of eight.
//!
//! This is Teddy, from Hyperscan, but without the high nibbles. They say little about letters and
//! digits, so the same look-ups are better spent on more positions. The two cases of a letter have
//! the same nibble, so case needs no care.

use super::{ALL_RULED_OUT, BucketClasses, Cost, Marks};
use crate::tuned::set::members::Members;
use crate::vector::{BLOCK, Bytes, Kernel, Simd, Vectors};

const GROUP_BUCKETS: usize = u8::BITS as usize;
/// The most positions that are looked at.
const MAX_DEPTH: usize = 8;
/// The numbers of groups and of positions for which there is a kernel.
const SHAPES: [(usize, usize); 6] = [(1, 4), (1, 8), (2, 6), (3, 6), (4, 7), (6, 7)];
/// With more beginnings than this in a bucket, nearly all text passes.
const MAX_PER_BUCKET: usize = 6;

/// What some patterns begin with: for each position, a bit for each nibble that may stand there.
#[derive(Clone, Copy, Debug, Default)]
struct Beginning {
    allowed: [u16; MAX_DEPTH],
    classes: u8,
}

impl Beginning {
    fn union(self, other: Self) -> Self {
        let allowed = std::array::from_fn(|at| self.allowed[at] | other.allowed[at]);
        Self { allowed, classes: self.classes | other.classes }
    }

    /// The share of shifts that pass, if the text's nibbles come with these frequencies.
    fn pass_rate(&self, frequencies: &Frequencies) -> f32 {
        self.allowed.iter().map(|&nibbles| frequencies.of(nibbles)).product()
    }
}

/// The share of a text's nibbles that are in a given set, if the text is like the patterns. A set
/// is a mask of 16 bits, and each half of the mask has a table.
struct Frequencies([[f32; 256]; 2]);

impl Frequencies {
    fn new(beginnings: &[Beginning]) -> Self {
        // No count starts at zero, since the text also has nibbles that the patterns lack.
        let mut counts = [1.0 + beginnings.len() as f32 / 8.0; 16];
        for nibbles in beginnings.iter().flat_map(|beginning| beginning.allowed) {
            if nibbles.is_power_of_two() {
                counts[nibbles.ilog2() as usize] += 1.0;
            }
        }
        let total: f32 = counts.iter().sum();
        let mut sums = [[0.0; 256]; 2];
        for (sums, counts) in sums.iter_mut().zip(counts.chunks(8)) {
            for mask in 1..256usize {
                sums[mask] =
                    sums[mask & (mask - 1)] + counts[mask.trailing_zeros() as usize] / total;
            }
        }
        Self(sums)
    }

    fn of(&self, nibbles: u16) -> f32 {
        let [low, high] = nibbles.to_le_bytes().map(usize::from);
        self.0[0][low] + self.0[1][high]
    }
}

#[derive(Debug)]
pub struct Plan {
    groups: usize,
    depth: usize,
    beginnings: Vec<Beginning>,
}

impl Plan {
    /// The shapes that have room for the patterns' different beginnings.
    pub fn all(members: &Members) -> impl Iterator<Item = Self> {
        let mut plans = Vec::new();
        for (groups, depth) in SHAPES {
            let most = groups * GROUP_BUCKETS * MAX_PER_BUCKET;
            let Some(beginnings) = beginnings(members, depth, most) else { continue };
            // Each beginning has a bucket to itself, so more groups would rule out no more.
            let is_roomy = depth == MAX_DEPTH && beginnings.len() <= GROUP_BUCKETS;
            plans.push(Self { groups, depth, beginnings });
            if is_roomy {
                break;
            }
        }
        plans.into_iter()
    }

    pub(super) fn cost(&self, vectors: Vectors) -> Cost {
        const CYCLES_TO_TRY_A_BUCKET: usize = 60;
        let tries = self.beginnings.len() * self.groups * GROUP_BUCKETS;
        let per_block = (self.groups * self.depth) as f32 * vectors.lookup_cycles();
        Cost { to_build: (tries * CYCLES_TO_TRY_A_BUCKET) as f32, per_block }
    }

    /// Deals the beginnings, shortest first, each to the bucket whose pass rate it raises least.
    fn buckets(&self) -> Vec<Beginning> {
        let frequencies = Frequencies::new(&self.beginnings);
        let mut buckets = vec![Beginning::default(); self.groups * GROUP_BUCKETS];
        for &beginning in &self.beginnings {
            let harm = |bucket: &Beginning| {
                bucket.union(beginning).pass_rate(&frequencies) - bucket.pass_rate(&frequencies)
            };
            let harms = buckets.iter_mut().map(|bucket| (harm(bucket), bucket));
            if let Some((_, bucket)) = harms.min_by(|a, b| a.0.total_cmp(&b.0)) {
                *bucket = bucket.union(beginning);
            }
        }
        buckets
    }
}

/// The different beginnings of `depth` nibbles, shortest first, unless there are more than `most`.
fn beginnings(members: &Members, depth: usize, most: usize) -> Option<Vec<Beginning>> {
    let mut sorted: Vec<((usize, u32), Beginning)> = Vec::new();
    for pattern in members.iter() {
        let start = &pattern[..depth.min(pattern.len())];
        let key = (start.len(), start.iter().fold(0, |key, byte| key << 4 | u32::from(byte & 15)));
        let at = sorted.binary_search_by_key(&key, |entry| entry.0).unwrap_or_else(|at| {
            let allow = |at: usize| start.get(at).map_or(u16::MAX, |byte| 1 << (byte & 15));
            sorted.insert(at, (key, Beginning { allowed: std::array::from_fn(allow), classes: 0 }));
            at
        });
        sorted[at].1.classes |= 1 << members.class_of(pattern);
        if sorted.len() > most {
            return None;
        }
    }
    Some(sorted.into_iter().map(|entry| entry.1).collect())
}

#[derive(Debug)]
pub struct Nibbles {
    depth: usize,
    /// For each group and position, the buckets that rule out each nibble.
    tables: Vec<[[u8; 16]; MAX_DEPTH]>,
    pub(super) classes: BucketClasses,
}

impl Nibbles {
    pub fn new(plan: &Plan) -> Self {
        // One bit of a mark stands for a bucket in each group, and passes the classes of them all.
        // So buckets with like classes are given the same bit.
        let mut buckets = plan.buckets();
        buckets.sort_by_key(|bucket| bucket.classes.reverse_bits());
        let mut tables = vec![[[0; 16]; MAX_DEPTH]; plan.groups];
        let mut classes = [0; GROUP_BUCKETS];
        for (rank, bucket) in buckets.iter().enumerate() {
            let (bit, group) = (rank / plan.groups, rank % plan.groups);
            classes[bit] |= bucket.classes;
            for (table, allowed) in tables[group].iter_mut().zip(bucket.allowed) {
                for (nibble, entry) in table.iter_mut().enumerate() {
                    *entry |= u8::from(allowed >> nibble & 1 == 0) << bit;
                }
            }
        }
        Self { depth: plan.depth, tables, classes: BucketClasses::new(classes) }
    }

    pub fn mark(&self, vectors: Vectors, window: &[u8], marks: &mut [Marks]) {
        let tables = &self.tables[..];
        macro_rules! by_shape {
            ($($shape:literal)*) => {
                $(if (tables.len(), self.depth) == SHAPES[$shape] {
                    type Shaped<'a> = Marking<'a, { SHAPES[$shape].0 }, { SHAPES[$shape].1 }>;
                    return vectors.run(Shaped { tables, window, marks });
                })*
            };
        }
        by_shape!(0 1 2 3 4 5);
        unreachable!("each of the shapes has a kernel");
    }
}

struct Marking<'a, const GROUPS: usize, const DEPTH: usize> {
    tables: &'a [[[u8; 16]; MAX_DEPTH]],
    window: &'a [u8],
    marks: &'a mut [Marks],
}

impl<const GROUPS: usize, const DEPTH: usize> Kernel for Marking<'_, GROUPS, DEPTH> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let tables = &self.tables[..GROUPS];
        for (block, marks) in self.marks.iter_mut().enumerate() {
            let text = &self.window[block * BLOCK..][..BLOCK + DEPTH];
            simd.prefetch_ahead(text);
            let mut ruled_out = [simd.splat(0); GROUPS];
            for at in 0..DEPTH {
                let nibbles = simd.load(&text[at..]) & simd.splat(15);
                for (buckets, tables) in ruled_out.iter_mut().zip(tables) {
                    *buckets = *buckets | simd.table(&tables[at]).lookup(nibbles);
                }
            }
            let mut in_all_groups = simd.splat(ALL_RULED_OUT);
            for buckets in ruled_out {
                in_all_groups = in_all_groups & buckets;
            }
            marks.0 = in_all_groups.to_array();
        }
    }
}
