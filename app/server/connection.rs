//! One client's connection: the handshake, the answers in order, and the close.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::mpsc::channel;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use tungstenite::error::{CapacityError, ProtocolError};
use tungstenite::handshake::server::write_response;
use tungstenite::http::StatusCode;
use tungstenite::protocol::frame::coding::CloseCode;
use tungstenite::protocol::{CloseFrame, WebSocketConfig};
use tungstenite::{Error, HandshakeError, Message};

use super::handshake::{self, Handshake};
use super::inbox::Inbox;
use super::session::Session;
use super::{Limits, Shared};

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(5);
/// A client that sends nothing for this long is pinged, and one that reads nothing for this long is
/// dropped.
const IO_TIMEOUT: Duration = Duration::from_secs(20);
/// How long a refused client's data is still read. Closing sooner could reset the connection before
/// the client has read the refusal.
const LINGER_TIME: Duration = Duration::from_secs(2);

pub(super) fn serve(stream: TcpStream, shared: &Shared) -> Result<()> {
    let limits = shared.service.limits;
    let mut slot = None;
    let mut is_version_2 = false;
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(HANDSHAKE_TIMEOUT))?;
    stream.set_write_timeout(Some(IO_TIMEOUT))?;
    let max_bytes = Some(limits.message_bytes);
    let config = WebSocketConfig::default()
        .read_buffer_size(8192)
        .max_message_size(max_bytes)
        .max_frame_size(max_bytes);
    let socket = match tungstenite::accept_hdr_with_config(
        &stream,
        Handshake { shared, slot: &mut slot, is_version_2: &mut is_version_2 },
        Some(config),
    ) {
        Ok(socket) => socket,
        Err(HandshakeError::Failure(Error::Protocol(cause))) => {
            return reject_non_websocket(&stream, cause);
        }
        Err(other) => return Err(anyhow!("{other}")),
    };
    stream.set_read_timeout(Some(IO_TIMEOUT))?;

    let mut session = Session::new(shared, is_version_2);
    let inbox = Inbox::new(socket, limits);
    let failure = std::thread::scope(|threads| {
        let (_stop_on_drop, stop) = channel();
        std::thread::Builder::new().spawn_scoped(threads, || inbox.poll_until(stop))?;
        anyhow::Ok(answer_all(&inbox, &mut session, limits))
    })?;
    let mut socket = inbox.into_socket();
    drop(slot);
    let (code, cause) = match failure {
        Error::Capacity(CapacityError::MessageTooLong { max_size, .. }) => {
            (CloseCode::Size, format!("the limit of a message is {max_size} bytes"))
        }
        Error::Utf8(_) => (CloseCode::Invalid, "a text message must be UTF-8".to_owned()),
        Error::Protocol(_) => {
            (CloseCode::Protocol, "this is not a valid WebSocket frame".to_owned())
        }
        other => return Err(other.into()),
    };
    session.refuse(&cause).into_iter().try_for_each(|reply| socket.write(reply))?;
    socket.close(Some(CloseFrame { code, reason: cause.into() }))?;
    Ok(linger_and_close(&stream)?)
}

/// Answers requests until the connection ends, and returns the error that ended it.
fn answer_all(inbox: &Inbox<'_>, session: &mut Session<'_>, limits: Limits) -> Error {
    loop {
        let waiting = match inbox.take() {
            Ok(waiting) => waiting,
            Err(failure) => return failure,
        };
        for (position, message) in
            waiting.into_iter().enumerate().take_while(|_| !inbox.is_disconnected())
        {
            let replies = match message {
                _ if position >= limits.queue => session.refuse(format!(
                    "the limit of messages that wait is {}; read answers before sending more",
                    limits.queue
                )),
                Message::Text(text) => session.reply(&text, &|| inbox.is_disconnected()),
                _ => session.refuse("a request is a text message; only replies are binary"),
            };
            if let Err(failure) = inbox.send(replies) {
                return failure;
            }
        }
    }
}

/// Answers a request that is not a WebSocket handshake, such as one from a browser's address bar.
fn reject_non_websocket(mut stream: &TcpStream, cause: ProtocolError) -> Result<()> {
    let response = handshake::error_response((
        StatusCode::BAD_REQUEST,
        format!("Sightline's server speaks WebSocket: {cause}\n"),
    ));
    write_response(stream, &response)?;
    stream.write_all(response.body().as_deref().unwrap_or_default().as_bytes())?;
    Ok(linger_and_close(stream)?)
}

fn linger_and_close(mut stream: &TcpStream) -> io::Result<()> {
    stream.shutdown(Shutdown::Write)?;
    stream.set_read_timeout(Some(LINGER_TIME))?;
    let start = Instant::now();
    while start.elapsed() < LINGER_TIME && stream.read(&mut [0; 8192])? > 0 {}
    Ok(())
}
