//! Chinese, and lookups across languages.

use crate::samples::{ANSWER, get, set_question};
use crate::support::{MULTILINGUAL, Nil, Server};

#[test]
fn the_multilingual_model_matches_within_chinese_and_across_languages() {
    let server = Server::with_model(MULTILINGUAL);
    let mut client = server.connect();
    client.run("SCACHE.CREATE faq THRESHOLD 0.85");
    client.run(set_question());
    client.run("SCACHE.SET faq 如何申请退款？ 在订单页面点击退款。");
    client.run("SCACHE.SET faq 查询订单 打开订单页面。");

    let hit = client.run(get("怎么申请退款？").and("WITHINFO"));
    assert_eq!(hit["match"], "semantic");
    assert_eq!(hit["answer"], "在订单页面点击退款。");
    assert_eq!(client.run(get("如何重置密码")), ANSWER);
    assert_eq!(client.run(get("删除账户")), Nil);
}

#[test]
fn guards_compare_facts_across_languages() {
    let server = Server::with_model(MULTILINGUAL);
    let mut client = server.connect();
    client.run("SCACHE.CREATE faq THRESHOLD 0.7");
    client.run("SCACHE.SET faq 'Show the sales data for 2023' answer");
    assert_eq!(client.run(get("显示2023年的销售数据")), "answer");
    assert_eq!(client.run(get("显示2024年的销售数据")), Nil);
    assert_eq!(client.stat("faq", "refusals"), 1);
}
