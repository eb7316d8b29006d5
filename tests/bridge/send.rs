use crate::support::*;

#[test]
fn a_request_crosses_a_7e1_line_after_a_nak() {
    let sandbox = Sandbox::new();
    let mut pms = Peer::port(sandbox.path("tty"), "7E1");
    let send =
        sandbox.spawn(&["send", "--to", &pms.endpoint(), "--interface", "Terrace", "INQ", "-5.00"]);
    let request = sim(1, 1, "INQ|-5.00");
    pms.expect(&request);
    pms.send(NAK);
    pms.expect(&request);
    pms.send(&sim(1, 2, "FOR ANOTHER REQUEST"));
    pms.send(&reply_to(&request, "GUEST|NOVAK"));
    assert_eq!([pms.item(), pms.item()], [ACK, ACK]);
    assert!(send.finish().expect_status(0).out.contains("NOVAK"));
}

#[test]
fn a_ping_waits_for_its_echo() {
    let (sandbox, host) = (Sandbox::new(), Host::up());
    let send = sandbox.spawn(&["send", "--to", &host.endpoint(), "--ping"]);
    let mut pms = host.accept();
    pms.expect(&ping());
    pms.send(&without_checksum(&ping()));
    send.finish().expect_status(0);
}

#[test]
fn silence_and_a_dead_host_are_faults() {
    let sandbox = Sandbox::new();
    for (host, cause) in [(Host::up(), "no reply"), (Host::down(), "nothing listens")] {
        let done = sandbox.run(&["send", "--to", &host.endpoint(), "--timeout", "100ms", "INQ"]);
        assert!(done.expect_status(1).log.contains(cause));
    }
}

#[test]
fn what_cannot_be_framed_is_refused_before_anything_is_opened() {
    let (sandbox, host) = (Sandbox::new(), Host::down());
    let long = "x".repeat(40_000);
    for (args, cause) in [
        (["--workstation", "100", "INQ"], "id=9"),
        (["--interface", "A name that is too long", "INQ"], "16 characters"),
        (["INQ", "a", "b\x03"], "ETX"),
        (["INQ", "a", &long], "32768"),
    ] {
        let done = sandbox.run(&[&["send", "--to", &host.endpoint()], &args[..]].concat());
        assert!(done.expect_status(2).log.contains(cause), "{cause}");
    }
}

#[test]
fn the_exchange_is_shown_and_captured() {
    let (sandbox, host) = (Sandbox::new(), Host::up());
    let options = ["--format", "json", "--capture", "a.pcapng"];
    let send = sandbox.spawn(&[&["send", "--to", &host.endpoint(), "INQ"], &options[..]].concat());
    let mut pms = host.accept();
    let request = pms.frame();
    pms.send(&reply_to(&request, "GUEST|NOVAK"));
    let shown = send.finish().expect_status(0).records("frame");
    assert_eq!([&shown[0]["from"], &shown[1]["from"]], ["pos", "pms"]);
    assert_eq!(shown[1]["fields"][1], "NOVAK");
    assert_eq!(sandbox.run(&["decode", "a.pcapng", "--format", "json"]).records("frame"), shown);
}

#[test]
fn a_dead_endpoint_is_explained_even_with_a_quiet_log() {
    let done = Sandbox::new().run(&["send", "-qq", "--to", &Host::down().endpoint(), "INQ"]);
    assert!(done.expect_status(1).log.contains("nothing listens"));
}
