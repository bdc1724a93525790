//! `sightline serve`, as its clients meet it.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;

use serde_json::{Value, json};
use sightline_editor::server::wire::{self, Decoder};
use tungstenite::Message;
use tungstenite::protocol::frame::coding::CloseCode;

use crate::served::{ServerProcess, untimed};
use crate::shell::{Shell, assert_fails};

const FROM_THE_ORIGIN: &str = r#"{"eye": [0, 0, 1.7]}"#;
const TOKEN: &str = "0123456789abcdef";

fn ids(answer: &Value) -> BTreeSet<&str> {
    answer["visible"].as_array().unwrap().iter().map(|id| id.as_str().unwrap()).collect()
}

#[test]
fn sixty_four_clients_at_once_get_the_answers_of_pvs() {
    let shell = Shell::new();
    shell.output("generate city --count 300 -o city.geojson");
    let nearest = shell.json("pvs city.geojson --eye 0,-30,1.7")["visible"][0].clone();
    let lines = [
        json!({"eye": [0, -30, 1.7]}),
        json!({"eye": [0, -30, 1.7], "epsilon": 1.5, "look": [0, 1, 0], "turn": 10}),
        json!({"eye": [0, -30, 1.7], "object": nearest}),
        json!({"remove": nearest}),
        json!({"eye": [0, -30, 1.7], "epsilom": 1}),
        json!({"cell": {"min": [-4, -34, 0], "max": [4, -26, 2]}}),
    ]
    .map(|line| line.to_string());
    std::fs::write(shell.0.path().join("lines"), lines.join("\n")).unwrap();
    let printed = shell.command("pvs city.geojson --json --queries lines").output().unwrap().stdout;
    let expected: Vec<_> = str::from_utf8(&printed).unwrap().lines().map(untimed).collect();

    let server = ServerProcess::start(&shell, "city.geojson --max-work 600");
    let clients: Vec<_> = (0..64).map(|_| server.client()).collect();
    std::thread::scope(|scope| {
        for mut client in clients {
            let lines = &lines;
            let expected = &expected;
            scope.spawn(move || {
                assert_eq!(lines.clone().map(|line| client.ask(line))[..], expected[..])
            });
        }
    });
}

#[test]
fn bad_messages_are_refused_while_others_carry_on() {
    let shell = Shell::new();
    let server = ServerProcess::start(&shell, "street.geojson --max-message 1000 --max-queue 4");
    let mut good = server.client();
    let mut bad = server.client();
    for (line, cause) in [
        ("", "line 1: a line must be a JSON object"),
        ("[1, 2]", "must be a JSON object"),
        (r#"{"eye": [0, 0"#, "EOF"),
        (r#"{"open": "street.geojson"}"#, "unknown field `open`"),
        (r#"{"put": "street.geojson"}"#, "put:"),
        (r#"{"binary": {"remove": "left"}}"#, "takes a query"),
        (r#"{"binary": {"eye": [0, 0, 1]}, "step": {"delay": 1e300}}"#, "from 0 to 10"),
        (r#"{"binary": {"eye": [0, 0, 1]}, "geometry": {"budget": 1}}"#, "memory budget"),
    ] {
        bad.assert_refused(line, cause);
    }
    bad.assert_refused(vec![1, 2, 3], "a request is a text message");
    assert_eq!(bad.ask(r#"{"remove": "left"}"#), json!({}));

    // The six requests are sent in one packet, so they wait in the queue together.
    (0..6).for_each(|_| bad.0.write(FROM_THE_ORIGIN.into()).unwrap());
    bad.0.flush().unwrap();
    let answers = [(); 6].map(|()| bad.read());
    assert_eq!(ids(&answers[3]), ["kiosk", "right"].into());
    assert_eq!(
        answers[4]["error"],
        "line 15: the limit of messages that wait is 4; read answers before sending more"
    );

    bad.assert_refused(" ".repeat(200_000), "the limit of a message is 1000 bytes");
    assert!(
        matches!(bad.0.read(), Ok(Message::Close(Some(frame))) if frame.code == CloseCode::Size)
    );

    let mut browser = TcpStream::connect(server.address()).unwrap();
    let mut page = String::new();
    browser.write_all(b"GET /street.geojson HTTP/1.1\r\nHost: x\r\n\r\n").unwrap();
    browser.read_to_string(&mut page).unwrap();
    assert!(page.starts_with("HTTP/1.1 400") && page.contains("speaks WebSocket"), "{page}");
    assert_eq!(ids(&good.ask(FROM_THE_ORIGIN)), ["left", "right"].into());
}

#[test]
fn a_busy_server_answers_pings_and_frees_the_slot_of_a_client_that_leaves() {
    let shell = Shell::new();
    shell.output("generate city --count 2000 -o city.geojson");
    let server = ServerProcess::start(&shell, "city.geojson --max-work 3600 --max-clients 1");
    let mut client = server.client();
    // Each of these steps would take minutes.
    for _ in 0..100 {
        client.0.send(r#"{"binary": {"eye": [0, 0, 500]}, "step": {"delay": 10}}"#.into()).unwrap();
    }
    for _ in 0..2 {
        client.0.send(Message::Ping(Default::default())).unwrap();
        assert!(client.0.read().unwrap().is_pong());
    }
    drop(client);
    let is_admitted = |_| {
        std::thread::sleep(std::time::Duration::from_millis(100));
        server.try_connect("", &[]).is_ok()
    };
    assert!((0..600).any(is_admitted));
}

#[test]
fn slow_and_silent_clients_hold_up_nobody_and_work_has_a_limit() {
    let shell = Shell::new();
    shell.output("generate city --count 2000 -o city.geojson");
    let server = ServerProcess::start(&shell, "city.geojson --max-work 1");
    let _silent = TcpStream::connect(server.address()).unwrap();
    let mut non_reading = server.client();
    let mut slow = server.client();
    // The answers to these queries overflow the network's buffers, since the client reads none.
    (0..600).for_each(|_| {
        non_reading.0.send(r#"{"eye": [0, 0, 9000], "look": [0, 0, -1]}"#.into()).unwrap()
    });
    slow.assert_refused(
        r#"{"binary": {"eye": [0, 0, 500]}, "step": {"delay": 10}}"#,
        "the limit of work for one answer is 1 s",
    );
    assert_eq!(server.client().ask(r#"{"about": true}"#)["limits"]["seconds"], 1.0);
}

#[test]
fn the_handshake_checks_origin_token_version_and_capacity() {
    let shell = Shell::new();
    let server = ServerProcess::start(
        &shell,
        &format!(
            "street.geojson --token {TOKEN} --allow-origin https://example.org --max-clients 2"
        ),
    );
    let with_token = format!("/?token={TOKEN}");
    let bearer = format!("Bearer {TOKEN}");
    let refusal = |path: &str, headers: &[_]| server.try_connect(path, headers).err();
    assert_eq!(refusal("/", &[]), Some(401));
    assert_eq!(refusal(&with_token[..with_token.len() - 1], &[]), Some(401));
    assert_eq!(refusal(&with_token, &[("Origin", "https://example.org.example.com")]), Some(403));
    assert_eq!(refusal(&with_token, &[("Origin", "null")]), Some(403));
    assert_eq!(refusal(&with_token, &[("Sec-WebSocket-Protocol", "sightline.v9")]), Some(400));

    let _page = server.try_connect(&with_token, &[("Origin", "https://example.org")]).unwrap();
    let engine = server.try_connect("/", &[("Authorization", &bearer)]).unwrap();
    assert_eq!(refusal(&with_token, &[]), Some(503));
    let lower_case = format!("bearer {TOKEN}");
    assert_eq!(refusal("/", &[("Authorization", &lower_case)]), Some(503));
    drop(engine);
    while refusal(&with_token, &[]).is_some() {}

    assert_fails(shell.command("serve street.geojson --listen 0.0.0.0:0"), 2, "needs a token");
    assert_fails(shell.command("serve street.geojson --token short"), 2, "at least 16");
    assert_fails(
        shell.command(&format!("serve street.geojson --listen {}", server.address())),
        1,
        "cannot listen",
    );
    assert_fails(
        shell.command(&format!("walk --server {}", server.url)),
        1,
        "the token is missing or wrong",
    );
}

#[test]
fn differences_add_up_to_the_same_pvs_in_far_fewer_bytes() {
    let shell = Shell::new();
    shell.output("generate city --count 1000 -o city.geojson");
    let server = ServerProcess::start(&shell, "city.geojson");
    let mut client = server.client();
    let mut decoder = Decoder::default();
    let mut sizes = [0, 0];
    for north in -30..0 {
        let query = json!({"eye": [0, north, 20], "epsilon": 1.5});
        client.0.send(json!({"binary": query}).to_string().into()).unwrap();
        let reply = client.0.read().unwrap().into_data();
        decoder.apply(&wire::decompress(&reply).unwrap().1).unwrap();
        let text = client.ask(query.to_string());
        assert_eq!(decoder.visible().collect::<BTreeSet<_>>(), ids(&text));
        sizes = [sizes[0] + reply.len(), sizes[1] + text.to_string().len()];
    }
    assert!(sizes[0] * 20 < sizes[1], "{sizes:?}");
}

#[test]
fn the_python_client_reads_text_and_differences() {
    let Some(python) = std::env::var_os("SIGHTLINE_PYTHON") else {
        return std::io::stderr()
            .write_all(b"skipped the Python client: scripts/test sets SIGHTLINE_PYTHON\n")
            .unwrap();
    };
    let shell = Shell::new();
    let client = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/client.py");
    let server = ServerProcess::start(&shell, &format!("street.geojson --token {TOKEN}"));
    let queries = [
        FROM_THE_ORIGIN,
        r#"{"eye": [0, 30, 1.7], "look": [0, 1, 0]}"#,
        r#"{"remove": "left"}"#,
        FROM_THE_ORIGIN,
    ];
    let output = Command::new(python)
        .arg(client)
        .arg(format!("{}/?token={TOKEN}", server.url))
        .args(queries)
        .output()
        .unwrap();
    let printed: Vec<_> = str::from_utf8(&output.stdout).unwrap().lines().map(untimed).collect();
    let expected = [
        json!({"visible": ["left", "right"]}),
        json!({"visible": ["kiosk"]}),
        json!({}),
        json!({"visible": ["kiosk", "right"]}),
    ];
    assert_eq!(printed, expected, "{}", String::from_utf8_lossy(&output.stderr));
}
