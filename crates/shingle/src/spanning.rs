//! Counting the spanning trees that lead to the end of a walk, by the matrix-tree theorem.

use num_bigint::BigUint;

use crate::Error;
use crate::error::within;
use crate::field::Field;
use crate::vertices::visits;

const MAX_CORE_VERTICES: usize = 1000;
/// Contraction goes on while it halves the walk, and otherwise for this many steps.
const CONTRACTION_STEPS: usize = 1 << 26;

/// The number of trees is the product of `factors` and the number for the walk `core`.
pub struct SpanningTrees {
    pub factors: Vec<u32>,
    /// On the vertices 0, 1, ..., of which the last is the root.
    pub core: Vec<u32>,
}

/// Eliminating a vertex with one neighbour ahead, or one behind, leaves the graph of the walk
/// without that vertex, and divides the count by its degree.
pub fn contract(walk: &[u32]) -> Result<SpanningTrees, Error> {
    let root = walk[walk.len() - 1];
    // An exit of the root is in no tree, so closing the walk changes nothing, and balances it.
    let mut walk = [&[root], walk].concat();
    walk.dedup();
    let (mut factors, mut steps, mut idle_rounds) = (Vec::new(), 0, 0);
    while idle_rounds < 2 && steps < CONTRACTION_STEPS {
        let before = walk.len();
        renumber(&mut walk);
        let (degrees, root) = (visits(&walk[1..]), walk[0]);
        let (mut ahead, mut branches) = (vec![None; degrees.len()], vec![false; degrees.len()]);
        for step in walk.windows(2) {
            let known = ahead[step[0] as usize].replace(step[1]);
            branches[step[0] as usize] |=
                step[0] == root || known.is_some_and(|known| known != step[1]);
        }
        factors.extend(
            degrees.iter().zip(&branches).filter(|(_, kept)| !**kept).map(|(degree, _)| degree),
        );
        walk.retain(|&vertex| vertex == root || branches[vertex as usize]);
        walk.dedup();
        // A balanced graph has as many trees as its reverse, so the next round looks behind.
        walk.reverse();
        idle_rounds = if walk.len() == before { idle_rounds + 1 } else { 0 };
        steps += if 2 * walk.len() > before { before } else { 0 };
    }
    within(renumber(&mut walk), MAX_CORE_VERTICES, "branching vertices; try longer shingles")?;
    Ok(SpanningTrees { factors, core: walk })
}

/// Numbers the vertices of a closed walk from 0, its first one last, and returns how many they are.
fn renumber(walk: &mut [u32]) -> usize {
    let mut numbers = visits(walk);
    let (root, mut count) = (walk[0] as usize, 0);
    for (_, number) in
        numbers.iter_mut().enumerate().filter(|(vertex, visits)| **visits > 0 && *vertex != root)
    {
        (*number, count) = (count, count + 1);
    }
    numbers[root] = count;
    walk.iter_mut().for_each(|vertex| *vertex = numbers[*vertex as usize]);
    count as usize + 1
}

/// The determinant of the Laplacian without the root, from its residues modulo enough primes.
pub fn count(core: &[u32]) -> BigUint {
    let size = core[0] as usize;
    let mut laplacian = vec![vec![0i64; size + 1]; size + 1];
    for step in core.windows(2) {
        laplacian[step[0] as usize][step[0] as usize] += 1;
        laplacian[step[0] as usize][step[1] as usize] -= 1;
    }
    // A tree takes one exit from each vertex.
    let bound: BigUint =
        (0..size).map(|vertex| BigUint::from(laplacian[vertex][vertex] as u64)).product();
    let (mut count, mut modulus) = (BigUint::ZERO, BigUint::from(1u8));
    for field in Field::all_below_power_of_two(63) {
        if modulus > bound {
            break;
        }
        let Some(residue) = determinant(field, &laplacian) else { continue };
        let reduce = |number: &BigUint| field.enter((number % field.prime).iter_u64_digits().sum());
        let lacking = field.subtract(residue, reduce(&count));
        count += &modulus * field.leave(field.multiply(lacking, field.invert(reduce(&modulus))));
        modulus *= field.prime;
    }
    count
}

/// No pivot is zero over the rationals, so a prime that makes one zero is simply passed over.
fn determinant(field: Field, laplacian: &[Vec<i64>]) -> Option<u64> {
    let size = laplacian.len() - 1;
    let enter =
        |row: &Vec<i64>| row[..size].iter().map(|&entry| field.enter_signed(entry)).collect();
    let mut rows: Vec<Vec<u64>> = laplacian[..size].iter().map(enter).collect();
    let mut determinant = field.one;
    while let Some(mut pivot_row) = rows.pop() {
        let pivot = pivot_row.pop().filter(|&pivot| pivot != 0)?;
        determinant = field.multiply(determinant, pivot);
        let inverse = field.invert(pivot);
        for row in &mut rows {
            if let Some(entry) = row.pop().filter(|&entry| entry != 0) {
                field.subtract_scaled(row, &pivot_row, field.multiply(entry, inverse));
            }
        }
    }
    Some(determinant)
}
