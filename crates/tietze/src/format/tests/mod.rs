mod pasted;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::testing::random_relator;
use crate::word::Alphabet;

const TRIANGLE: &str = "< a, b | a^2, b^3, (a*b)^5 >";

/// Texts, with their syntaxes and what they say.
const READINGS: &[(Syntax, &str, &str)] = &[
    (Syntax::Plain, TRIANGLE, TRIANGLE),
    (Syntax::Plain, "G = ⟨a,\u{a0}b ∣ a², b^{3}, (a·b)⁵⟩.", TRIANGLE),
    (Syntax::Plain, "<a|a^−2, a⁻¹², a^(-3), a^0>", "< a | a^-2, a^-12, a^-3, 1 >"),
    (Syntax::Plain, "< | >", "< | >"),
    (
        Syntax::Plain,
        "< x18446744073709551614, ..., x18446744073709551615 | >",
        "< x18446744073709551614, x18446744073709551615 | >",
    ),
    (Syntax::Plain, "< a : a^2 >", "< a | a^2 >"),
    (Syntax::Sage, "[]", "< | >"),
    (Syntax::Plain, "<a|> # free", "< a | >"),
    (Syntax::Plain, "< a | 1, , a, a, >", "< a | 1, a, a >"),
    (Syntax::Plain, "< a, b, c | a = b = c >", "< a, b, c | a*b^-1, b*c^-1 >"),
    (
        Syntax::Plain,
        "< a, b | ab^2, a^b, a^-b, a/b >",
        "< a, b | a*b^2, b^-1*a*b, b^-1*a^-1*b, a*b^-1 >",
    ),
    (Syntax::Plain, "< a, b, c | [a,b,c] >", "< a, b, c | b^-1*a^-1*b*a*c^-1*a^-1*b^-1*a*b*c >"),
    (Syntax::Plain, "< a, A, b | aAB >", "< a, A, b | a*A*b^-1 >"),
    (Syntax::Plain, "< a, b, ab | ab, ba >", "< a, b, ab | ab, b*a >"),
    (
        Syntax::Gap,
        r#"F := FreeGroup("a","b");; G := F / [ F.1^2, Comm(F.1,F.2), F.1^F.2/F.2 ];"#,
        "< a, b | a^2, a^-1*b^-1*a*b, b^-1*a*b*b^-1 >",
    ),
    (
        Syntax::Gap,
        "gap> F := FreeGroup([\"a\",\"b\"]);;\ngap> x := F.a;; c := x*F.2;;\ngap> r := [x^2, b^3, c^5];;\ngap> G := F/r;; Size(G);",
        TRIANGLE,
    ),
    (
        Syntax::Gap,
        r#"F:=FreeGroup("a","b"); AssignGeneratorVariables(F); F/ParseRelators(F,"a2,b3,(ab)5");"#,
        TRIANGLE,
    ),
    (
        Syntax::Gap,
        "f := FreeGroup(2); g := f/[f.1^1\\\n2, One(f), f\\\n2];",
        "< f1, f2 | f1^12, 1, f2 >",
    ),
    (Syntax::Gap, "F := FreeGroup(2, \"x\");", "< x1, x2 | >"),
    (
        Syntax::Gap,
        r#"CallFuncList(function() local F, a, b; F := FreeGroup("a", "b"); a := F.1; b := F.2; return F/[a*b^-1]; end,[])"#,
        "< a, b | a*b^-1 >",
    ),
    (
        Syntax::Relators,
        "a2=b3=(ab)5=1, [a,b], aB",
        "< a, b | a^2, b^3, (a*b)^5, a^-1*b^-1*a*b, a*b^-1 >",
    ),
    (Syntax::Relators, "[[a,b],a]", "< a, b | b^-1*a^-1*b*a*a^-2*b^-1*a*b*a >"),
    (Syntax::Relators, "a1*b1*a2^2", "< a1, a2, b1 | a1*b1*a2^2 >"),
    (
        Syntax::Magma,
        "G<a,b> := Group< a, b | a^2 = b^3 = 1, (a,b)^4, a^b = a^-1 >;",
        "< a, b | a^2, b^3, (a^-1*b^-1*a*b)^4, b^-1*a*b*a >",
    ),
    (
        Syntax::Magma,
        "F<a,b> := FreeGroup(2); /* | */ G := quo< F | a^2 = Id(F), $.2^3, (a*b)^5 >; // A5",
        TRIANGLE,
    ),
    (Syntax::Sage, "Finitely presented group < a, b | a^2, b^3, (a*b)^5 >", TRIANGLE),
    (Syntax::Sage, "[[1,1],[1,2,-1,-2],[]]", "< x1, x2 | x1^2, x1*x2*x1^-1*x2^-1, 1 >"),
    (
        Syntax::Sage,
        "sage: F.<a,b> = FreeGroup()\nsage: G = F / [a**2, F([2,2,2]),\n (a*b)^5]\nG.order()",
        TRIANGLE,
    ),
    (Syntax::Sage, "F = FreeGroup('a, b')\nG = F / (F.0^2, F.1^3, (a*b)^5)", TRIANGLE),
    (
        Syntax::SnapPy,
        "Generators:\n   a,b\nRelators:\n   aaabABBAb\n   ab",
        "< a, b | a^3*b*a^-1*b^-2*a^-1*b, a*b >",
    ),
    (
        Syntax::SnapPy,
        "Generators: x1,x2,x12 Relators: x12X1x2 X12",
        "< x1, x2, x12 | x12*x1^-1*x2, x12^-1 >",
    ),
    (Syntax::SnapPy, "x4X3x2\nx2x2", "< x1, x2, x3, x4 | x4*x3^-1*x2, x2^2 >"),
    (Syntax::Regina, "< a b | a^2, a b a^-1 b^-1 >", "< a, b | a^2, a*b*a^-1*b^-1 >"),
    (Syntax::Regina, "< a b >", "< a, b | >"),
    (Syntax::Regina, "a^7B^2", "< a, b | a^7*b^-2 >"),
    (Syntax::Regina, "g0^7g2^-2", "< g0, g1, g2 | g0^7*g2^-2 >"),
    (
        Syntax::Kbmag,
        "_RWS := rec(isRWS := true, generatorOrder := [a,A], inverses := [A,a], equations := [[a^3,IdWord]]);",
        "< a | a^3 >",
    ),
    (
        Syntax::Kbmag,
        "_RWS := rec(ordering := \"shortlex\", generatorOrder := [g.1,g.2,g.3], inverses := [g.1,g.3,g.2], equations := [[g.2^2,g.3]]);",
        "< g1, g2 | g1^2, g2^3 >",
    ),
    (
        Syntax::Kbmag,
        "_RWS := rec(generatorOrder := [a,a^-1], inverses := [a^-1,a], equations := []);",
        "< a | >",
    ),
    (
        Syntax::Ace,
        "Group Generators: a, b; Group Relators: a^2, (ab)^5, [a,b], aBab;",
        "< a, b | a^2, (a*b)^5, a^-1*b^-1*a*b, a*b^-1*a*b >",
    ),
    (
        Syntax::Ace,
        "GROUP: ab;\nrel: a2, b3, (ab)5;\nSubgroup Generators: a;\nGen: b;\nStart;",
        TRIANGLE,
    ),
    (
        Syntax::Ace,
        "Group Generators: 2; Group Relators: 1^2, (1 -2)^3;",
        "< x1, x2 | x1^2, (x1*x2^-1)^3 >",
    ),
    (
        Syntax::Json,
        r#"{"relators": [[1,1], "b^3", "(ab)^5"], "x": {"y": [1]}, "generators": ["a","b"]}"#,
        TRIANGLE,
    ),
];

#[test]
fn every_syntax_is_read_with_and_without_being_named() {
    for &(syntax, text, meaning) in READINGS {
        for syntax in [None, Some(syntax)] {
            let read = Presentation::parse(text, syntax).map(|read| read.to_string());
            assert_eq!(read.as_deref(), Ok(meaning), "{text} as {syntax:?}");
        }
    }
}

/// Texts, with the part at fault and a part of the message.
const FAULTS: &[(&str, &str, &str)] = &[
    ("", "", "no presentation"),
    ("< a | a*b >", "b", "unknown generator `b`"),
    ("< a, b | abc >", "c", "unknown generator at `c` in `abc`"),
    ("< x1, x2 | x12 >", "x12", "unknown generator `x12`"),
    ("< a, a | >", "a", "named twice"),
    ("< a | (a*a >", "(", "not closed"),
    ("< a | a^2", "<", "not closed"),
    ("< a | a) >", ")", "closes nothing"),
    ("< a | [a] >", "[", "two words"),
    ("< a | a^ >", ">", "expected an exponent"),
    ("< a | a 2 >", "2", "`^` before an exponent"),
    ("< a | a^2 > b", "b", "nothing after"),
    ("< a, b, ab | aba >", "aba", "ambiguous"),
    ("< a | a^2^3 >", "^", "ambiguous"),
    ("< a, b | a^ab >", "ab", "ambiguous"),
    ("< a, b | a^2\n b^3 >", "b", "ambiguous"),
    ("x2, x5", "x2", "ambiguous"),
    ("F := FreeGroup(2); G := F/[[F.1, F.2]];", "[", "ambiguous"),
    ("F := FreeGroup(2); G := F/[F.3];", "F.3", "unknown generator"),
    ("F := FreeGroup(1); r := []; Add(r, F.1); G := F/r;", "Add", "not understood"),
    ("F := FreeGroup(1); r := [F.1];", "", "a quotient"),
    ("F := FreeGroup(1); G := F/[]; H := G/[G.1];", "/", "second group"),
    ("[[1,0]]", "0", "no generator 0"),
    (
        "_RWS := rec(generatorOrder := [a,b], inverses := [a], equations := []);",
        "inverses",
        "no group",
    ),
    ("_RWS := rec(generatorOrder := [a,b], inverses := [b,b], equations := []);", "b", "pair up"),
    ("Group Generators: a; Add Relators: a;", "Add", "not understood"),
    (r#"{"generators": ["a);"], "relators": []}"#, r#""a);""#, "no name for a generator"),
    ("< a | a^1000000000000 >", "a^1000000000000", "limit of 20000000 letters"),
    ("< a | a^-99999999999999999999999 >", "a^-99999999999999999999999", "limit"),
    ("< a | a, a^20000000 >", "a^20000000", "limit"),
    ("F := FreeGroup(2000001);", "FreeGroup", "limit of 2000000 generators"),
    ("[[2000001]]", "2000001", "limit of 2000000 generators"),
];

#[test]
fn faults_are_named_and_placed() {
    for &(text, place, cause) in FAULTS {
        let error = text.parse::<Presentation>().expect_err(text);
        assert_eq!(&text[error.span()], place, "{text}: {error}");
        assert!(error.to_string().contains(cause), "{text}: {error}");
    }
}

#[test]
fn limits_hold_at_their_edges() {
    let parse = |word: String| format!("< a, b | {word} >").parse::<Presentation>();
    let nested = |depth| parse(format!("{}a{}", "(".repeat(depth), ")".repeat(depth)));
    assert_eq!(nested(MAX_NESTING).unwrap().size().length, 1);
    assert!(nested(MAX_NESTING + 1).unwrap_err().to_string().contains("nest deeper"));
    assert_eq!(parse("(a^1000)^20000".into()).unwrap().size().length, MAX_LETTERS);
    let commutators = parse(format!("{}a{}", "[".repeat(60), ",b]".repeat(60)));
    assert!(commutators.unwrap_err().to_string().contains("limit of 20000000 letters"));
    assert_eq!(
        parse(format!("[1{}]^999999999999", ",1".repeat(100_000))).unwrap().size().length,
        0
    );
}

#[test]
fn every_format_reads_back() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let families =
        ["", "a b c", "x1 x2 x12", "a A ab", "F G in", "α b' α_", "Comm One rec FreeGroup"];
    for names in
        families.map(|names| names.split_whitespace().map(String::from).collect::<Vec<_>>())
    {
        for count in 0..if names.is_empty() { 1 } else { 20 } {
            let word =
                |n: usize| random_relator(&mut rng, &Alphabet::free(names.len()), 6).repeat(n % 3);
            let original =
                Presentation::new(names.clone(), (0..count).map(word).collect()).unwrap();
            for format in [
                Format::Plain,
                Format::Gap,
                Format::Magma,
                Format::Sage,
                Format::SnapPy,
                Format::Json,
            ] {
                let expected = Presentation::new(format.spell(&names), original.relators.clone());
                let line = original.display_line(format).to_string();
                assert!(!line.contains('\n'));
                for text in [original.display(format).to_string(), line] {
                    assert_eq!(text.parse(), Ok(expected.clone().unwrap()), "{text}");
                }
            }
        }
    }
}

#[test]
fn damaged_texts_never_panic() {
    let pasted = pasted::cases().step_by(3).map(|case| (Syntax::Gap, case.text));
    for (syntax, text) in READINGS.iter().map(|&(syntax, text, _)| (syntax, text)).chain(pasted) {
        for (at, c) in text.char_indices() {
            let (before, after) = (&text[..at], &text[at + c.len_utf8()..]);
            let swapped = ["", "(", "]", "\"", "é", "0", "-", "\\\n", "\\", "\n"]
                .map(|new| format!("{before}{new}{after}"));
            for damaged in swapped.iter().map(String::as_str).chain([before]) {
                for error in [None, Some(syntax)]
                    .iter()
                    .filter_map(|&s| Presentation::parse(damaged, s).err())
                {
                    assert!(damaged.get(error.span()).is_some(), "{damaged}");
                }
            }
        }
    }
}
