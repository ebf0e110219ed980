//! The commands of the coset enumerator ACE.

use super::lexer::Kind;
use super::parser::Parser;
use super::{Result, brackets, fail};
use crate::word::Word;

/// Commands that leave the group as it is. ACE lets them be cut short.
const HARMLESS: &str = "subgroupgenerators generators subgroupname groupname enumeration begin \
    start end redo continue check workspace messages monitor maxcosets timelimit looplimit \
    holelimit default easy hard felsch hlt purec purer sims asis ctfactor cfactor rtfactor rfactor \
    fillfactor ffactor numberofrelatorsinsubgroup mendelsohn compaction lookahead rowfilling \
    pathcompression pmode psize dmode dsize printtable printdetails statistics stats cycles \
    standard recover echo text options";

/// Short forms that are no start of a long one, or are too short to be told from others.
const HARMLESS_SHORT: &str = "sg sr sc st ct rt cy pr wo no oo ti";

/// The fewest letters to which a command may be cut.
const SHORTEST_CUT: usize = 3;

/// Reads the commands that define the group, and passes over those known to leave it alone.
pub(super) fn read(parser: &mut Parser) -> Result<Vec<Word>> {
    let (start, mut relators, mut is_declared) = (parser.token.span(), None, false);
    while parser.token.kind != Kind::End {
        let (span, mut command) = (parser.token.span(), String::new());
        while parser.token.kind == Kind::Name {
            command += &parser.advance()?.text().to_lowercase();
        }
        let abbreviates = |full: &str, least| command.len() >= least && full.starts_with(&command);
        // ACE's own `generators` are the subgroup's, which cannot come before the group's.
        let declares = abbreviates("groupgenerators", 2) || command == "generators" && !is_declared;
        let relates = abbreviates("relators", SHORTEST_CUT)
            || matches!(&*command, "grouprelators" | "relations");
        let is_harmless = HARMLESS.split(' ').any(|full| abbreviates(full, SHORTEST_CUT))
            || HARMLESS_SHORT.split(' ').any(|short| short == command)
            || command.is_empty() && parser.token.is(';')
            || matches!(&*command, "bye" | "exit" | "quit" | "q") && parser.ahead().count() <= 1;
        if declares && is_declared || relates && relators.is_some() {
            return fail(span, "in ACE this replaces the earlier list; keep only one");
        } else if declares {
            parser.expect(':')?;
            generators(parser)?;
            is_declared = true;
        } else if relates {
            parser.expect(':')?;
            relators = Some(parser.relations()?);
        } else if is_harmless {
            parser.eat(':')?;
            while !parser.token.is(';') && parser.token.kind != Kind::End {
                if parser.advance()?.is(':') {
                    return fail(span, "this command runs into the next; end it with `;`");
                }
            }
        } else if is_declared {
            let cure = "list all relators after `Group Relators:`";
            return fail(
                span,
                format!("this command is not understood, and might change the group; {cure}"),
            );
        } else if parser.named.is_none() {
            let cure =
                "convert another kind of group first, as by `IsomorphismFpGroup` or `FPGroup`";
            return fail(span, format!("this is no finite presentation in a known syntax; {cure}"));
        } else {
            return fail(span, "expected `Group Generators:`");
        }
        if parser.token.kind != Kind::End {
            parser.expect(';')?;
        }
    }
    if !is_declared {
        return fail(start, "expected `Group Generators:`");
    }
    Ok(relators.unwrap_or_default())
}

/// Reads `a, b`, `ab` or a count.
fn generators(parser: &mut Parser) -> Result<()> {
    let (token, name) = (parser.token, parser.token.text());
    let is_alone = parser.ahead().nth(1).is_none_or(|next| next.is(';'));
    if let Kind::Number(count) = token.kind {
        parser.numeric = true;
        parser.scope.declare_numbered("x", 1, count, token.span())?;
    } else if is_alone && token.kind == Kind::Name && name.bytes().all(|c| c.is_ascii_lowercase()) {
        (0..name.len())
            .try_for_each(|at| parser.scope.declare(&name[at..=at], token.span()).map(drop))?;
    } else {
        return brackets::generators(parser, |_| false);
    }
    parser.advance().map(drop)
}
