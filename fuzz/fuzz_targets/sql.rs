//! Two answers with `|` between them.

#![no_main]

use libfuzzer_sys::fuzz_target;
use scache::text::sql::Form;
use scache_fuzz::{sow, two_texts};

const SEEDS: &[&str] = &[
    "SELECT a, count(*) n FROM t GROUP BY 1 HAVING n > 1 ORDER BY n DESC LIMIT 3|SELECT max(a) FROM t",
    "SELECT * FROM t a JOIN t b ON a.x = b.y LEFT JOIN u USING (k)|SELECT [a] FROM `t` WHERE b = \"c\"",
    "WITH c (x) AS (SELECT a FROM t) SELECT x FROM c EXCEPT SELECT 1|Try:\n```sql\nSELECT 'it\\'s';\n```",
    "UPDATE t SET a = -1.5 WHERE b NOT IN (SELECT b FROM u)|INSERT INTO t VALUES (?, CAST(a AS int))",
];

fuzz_target!(init: sow(SEEDS), |input: &[u8]| {
    let (one, other) = two_texts(input);
    let [one, other] = [one, other].map(|text| Form::of(str::from_utf8(text).ok()?));
    if let (Some(one), Some(other)) = (one, other) {
        assert_eq!(one.compare(&one), Some(true));
        assert_eq!(one.compare(&other), other.compare(&one));
    }
});
