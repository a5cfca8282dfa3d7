//! The recipes of the manual, as they stand there.

use crate::shell::Shell;

#[test]
#[ignore = "needs openssl and ssh-keygen"]
fn every_recipe_gives_what_it_promises() {
    let page = include_str!("../../docs/recipes.md");
    let recipes = page.split("```sh").skip(1).map(|rest| rest.split("```").next().unwrap());
    let checks = [
        "openssl req -in site.csr -verify -noout; primelane check --match site.key site.csr",
        r#"[ "$(wc -l <out)" = 2 ]; tr -d '"\n' <out | sed 's/.*p=//' | base64 -d | primelane check --match dkim.pem -"#,
        "primelane check --strict --match 2027.jwk jwks.json; [ $(grep -c '\"2026\"' jwks.json) = 0 ]",
        "ssh-keygen -y -f id_rsa | cmp - id_rsa.pub",
        "primelane check ffdhe3072.pem | grep '3072 bits'",
        "{ cat root; echo 00000002; } | primelane rsa --seed-file - | cmp - test-2.pem; ! cmp test-1.pem test-2.pem",
    ];
    assert_eq!(recipes.clone().count(), checks.len());
    for (recipe, check) in recipes.zip(checks) {
        let shell = Shell::new();
        shell.write("out", shell.ok(recipe));
        shell.ok(check);
    }
}
