//! Repeats the steps of a search as moves on the full state, which records them.
//!
//! A step names relators by their places in the draft, and those change as relators vanish. So the
//! draft makes each step again beside the state, and its `origin` fields give the state's indices.
//!
//! Nothing that the draft says is trusted: before each move, the state's own relators must allow
//! it.

use super::draft::{Draft, Step};
use super::letters::{Code, code_of, has, slot_of};
use super::whitehead::Automorphism;
use crate::engine::long_eliminations::eliminate;
use crate::engine::state::{Match, State};
use crate::word::{Letter, Word, least_rotation};

const IS_A_COPY: &str = "a draft is a copy of the state";

/// Makes `steps` on both `state` and `draft`, which is a copy of it.
pub(super) fn replay(state: &mut State, draft: &mut Draft, steps: impl IntoIterator<Item = Step>) {
    let mut spare = Vec::new();
    for step in steps {
        let id = |relator: usize| draft.relators[relator].origin as usize;
        match step {
            Step::Replace { target, found } => replace(state, draft, target, found),
            Step::Eliminate { slot, relator } => {
                let (generator, id) = (index(draft, slot), id(relator));
                let occurrences = state.relator(id).iter().filter(|x| x.generator() == generator);
                assert_eq!(occurrences.count(), 1, "{IS_A_COPY}");
                eliminate(state, &[(generator, id)])
            }
            Step::Involution { relator } => declare_involution(state, id(relator)),
            Step::Whitehead(automorphism) => substitute(state, draft, automorphism),
            Step::Define { pair } => {
                let (generator, id) = state.define(pair.map(|x| letter(draft, x)).to_vec());
                draft.apply(step, &mut spare);
                draft.generators.last_mut().expect("it is new").origin = Some(generator as u32);
                draft.relators.last_mut().expect("it is new").origin = id as u32;
                continue;
            }
        }
        draft.apply(step, &mut spare);
    }
}

fn index(draft: &Draft, slot: usize) -> usize {
    draft.generators[slot].origin.expect("the replay numbers each new generator") as usize
}

fn letter(draft: &Draft, code: Code) -> Letter {
    let letter = Letter::new(index(draft, slot_of(code)));
    if code & 1 == 1 { letter.inverse() } else { letter }
}

fn declare_involution(state: &mut State, id: usize) {
    assert!(matches!(state.relator(id), [x, y] if x == y), "{IS_A_COPY}");
    state.declare_involution(id);
}

fn replace(state: &mut State, draft: &Draft, target: usize, found: Match) {
    // The two hold the same cyclic word, but may have cut it at different places.
    let locate = |relator: usize| {
        let word: Word = draft.word(relator).iter().map(|&code| letter(draft, code)).collect();
        let id = draft.relators[relator].origin as usize;
        let turn = least_rotation(state.relator(id)) + word.len() - least_rotation(&word);
        (id, turn % word.len(), word.len())
    };
    let (text, text_turn, text_len) = locate(target);
    let (pattern, turn, len) = locate(found.pattern);
    let turn = if found.inverted { len - turn } else { turn };
    let found = Match {
        pattern,
        pattern_start: (found.pattern_start + turn) % len,
        text_start: (found.text_start + text_turn) % text_len,
        ..found
    };
    assert!(state.confirms(state.relator(text), &found), "{IS_A_COPY}");
    state.replace(text, &[found]);
}

/// Replaces each generator that `automorphism` moves by a new one.
fn substitute(state: &mut State, draft: &mut Draft, automorphism: Automorphism) {
    let Automorphism { multiplier, letters } = automorphism;
    let multiplier = letter(draft, multiplier);
    for slot in 0..draft.generators.len() {
        let code = code_of(slot);
        let before = has(letters, draft.involutions.inverse(code)).then_some(multiplier);
        let after = has(letters, code).then(|| state.alphabet.inverse(multiplier));
        if before.or(after).is_none() {
            continue;
        }
        let old = index(draft, slot);
        let value = [before, Some(Letter::new(old)), after].into_iter().flatten().collect();
        let (new, relator) = state.define(value);
        eliminate(state, &[(old, relator)]);
        if draft.involutions.has(slot) {
            declare_involution(state, relator);
        }
        draft.generators[slot].origin = Some(new as u32);
    }
}
