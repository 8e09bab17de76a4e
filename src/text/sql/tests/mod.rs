mod bounds;
mod pairs;
mod properties;
mod reading;

use super::Form;

fn form(sql: &str) -> Form {
    Form::of(sql).unwrap_or_else(|| panic!("not read: {sql}"))
}

fn compare(one: &str, other: &str) -> Option<bool> {
    let (one, other) = (form(one), form(other));
    assert_eq!(one.compare(&other), other.compare(&one));
    one.compare(&other)
}

#[test]
fn a_form_is_small_and_crosses_threads() {
    fn crosses_threads(_: impl Send + Clone) {}
    crosses_threads(form("SELECT 1"));
    assert!(size_of::<Form>() <= 200, "{}", size_of::<Form>());
}
