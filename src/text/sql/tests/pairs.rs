//! The pairs in `pairs.txt`.

use super::compare;

#[test]
fn listed_pairs_compare_as_listed() {
    let mut wrong = Vec::new();
    let lines = include_str!("pairs.txt").lines();
    let mut first = "";
    for line in lines.filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let (allowed, second): (&[_], _) = match line.split_at(2) {
            ("= ", sql) => (&[Some(true)], sql),
            ("x ", sql) => (&[Some(false)], sql),
            ("? ", sql) => (&[None], sql),
            ("! ", sql) => (&[Some(false), None], sql),
            _ => {
                first = line;
                continue;
            }
        };
        let verdict = compare(first, second);
        if !allowed.contains(&verdict) {
            wrong.push(format!("{first}\n{line}\ngave {verdict:?}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}
