//! The bounds of the lease table and of its log.

use std::sync::Arc;

use super::*;

fn claim(cache: &mut Cache, holder: &Arc<()>, text: &str, now: u64) -> Result<Claim> {
    let bid = Bid {
        holder: &Arc::downgrade(holder),
        duration_ms: 1000,
        random: 7,
    };
    cache.claim(
        &cache.query(b"", text.as_bytes())?,
        &Err(Reason::NoVector),
        &Lookup::default(),
        &bid,
        now,
    )
}

#[test]
fn a_full_lease_table_says_so_until_leases_lapse() {
    let (mut cache, holder) = (cache_with("MATCH EXACT NORMALIZE NONE"), Arc::new(()));
    let mut claim_huge = |number: usize, now| {
        claim(
            &mut cache,
            &holder,
            &format!("{number:04}").repeat(1 << 18),
            now,
        )
    };
    assert!((0..64).all(|number| claim_huge(number, START).is_ok()));
    assert_eq!(claim_huge(64, START), Err(Error::TooManyLeases));
    assert!(claim_huge(64, START + 1000).is_ok());
}

#[test]
fn a_token_older_than_the_log_is_refused() {
    for (deletions, expected) in [(1024, Written::Stored), (1025, Written::Skipped)] {
        let (mut cache, holder) = (cache_with("MATCH EXACT"), Arc::new(()));
        let Ok(Claim::Granted(token)) = claim(&mut cache, &holder, "query", START) else {
            panic!("no lease")
        };
        for _ in 0..deletions {
            cache.delete(EntryId([0; 16]), START);
        }
        assert_eq!(
            Put {
                lease: Some(&token),
                ..put("query")
            }
            .into(&mut cache, START),
            Ok(expected)
        );
    }
}
