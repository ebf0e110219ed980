//! The benchmark's presentations: certified, and compared in size with GAP's recorded results.

use std::fs;

use crate::{ROOT, case, size, success, text};

#[test]
fn every_case_is_certified_and_most_are_no_worse_than_gap() {
    let table = fs::read_to_string(format!("{ROOT}/bench/simplify/cases/baseline.tsv")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let certificate = folder.path().join("certificate");
    let (mut cases, mut worse) = (0, Vec::new());
    for row in table.lines().skip(1) {
        let fields: Vec<&str> = row.split('\t').collect();
        let gap: (usize, usize) = (fields[8].parse().unwrap(), fields[10].parse().unwrap());
        let made = success(&[&case(fields[0]), "--certificate", text(&certificate)], "");
        let proved = success(&["--verify", text(&certificate), &case(fields[0])], "");
        assert!(made.stdout == proved.stdout, "{}", fields[0]);
        let after = size(&made, "after");
        if after > gap || after.1 > size(&made, "before").1.max(2 * gap.1) {
            worse.push(fields[0]);
        }
        cases += 1;
    }
    assert_eq!(cases, 14);
    assert!(worse.len() <= 2, "{worse:?}");
}

#[test]
fn effort_finds_two_generators_for_a_torus_knot_whatever_the_threads() {
    let (knot, folder) = (case("knot-torus-17-60"), tempfile::tempdir().unwrap());
    let certificate = folder.path().join("certificate");
    let one = success(&[&knot, "--effort", "3", "-j", "1"], "");
    let three =
        success(&[&knot, "--effort", "3", "-j", "3", "--certificate", text(&certificate)], "");
    assert_eq!(size(&one, "after").0, 2);
    assert_eq!(one.stdout, three.stdout);
    assert_eq!(success(&["--verify", text(&certificate), &knot], "").stdout, one.stdout);
}

#[test]
fn skip_levels_do_the_same_work_with_fewer_searches() {
    let runs = ["none", "flags", "timestamps-sorted"]
        .map(|skip| success(&[&case("j2-100"), "--stats", "--skip", skip], ""));
    let counts = |name: &str| {
        runs.each_ref().map(|ran| {
            let count = ran.stderr.lines().find_map(|line| line.strip_prefix(name));
            count.unwrap().parse::<u64>().unwrap()
        })
    };
    let [none, flags, stamps] = counts("pairs searched: ");
    assert!(none > flags && flags > stamps);
    assert_eq!(counts("pairs skipped: "), [0, none - flags, none - stamps]);
    assert_eq!(counts("pairs successful: "), [counts("pairs successful: ")[0]; 3]);
    assert!(runs.iter().all(|ran| ran.stdout == runs[0].stdout));
}

#[test]
fn every_matcher_finds_the_rank_of_a_pure_braid_group() {
    let matchers =
        ["brute", "signature", "hash", "bloom3", "bloom4", "automaton", "automaton --automata 1"];
    for matcher in matchers {
        let braid = case("pure-braid-4");
        let mut args =
            vec![braid.as_str(), "--stats", "--skip", "timestamps-unsorted", "--matcher"];
        args.extend(matcher.split(' '));
        let ran = success(&args, "");
        assert_eq!(size(&ran, "after").0, 6);
        assert_eq!(ran.stderr.contains("automata built: 0"), !matcher.starts_with("automaton"));
    }
}
