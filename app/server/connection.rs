//! One client's socket: reading within the limits, and answering in order.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use tungstenite::error::{CapacityError, ProtocolError};
use tungstenite::handshake::server::write_response;
use tungstenite::http::StatusCode;
use tungstenite::protocol::frame::coding::CloseCode;
use tungstenite::protocol::{CloseFrame, WebSocketConfig};
use tungstenite::{Error, HandshakeError, Message, WebSocket};

use super::gate::{self, Gate};
use super::session::Session;
use super::{Limits, Shared};

const HANDSHAKE: Duration = Duration::from_secs(5);
/// A client that is silent so long is pinged, and one that takes no data so long is dropped.
const PATIENCE: Duration = Duration::from_secs(20);
const MOST_PINGS: usize = 5;
/// How long a refused client may go on sending. Closing sooner could lose it the refusal.
const FAREWELL: Duration = Duration::from_secs(2);

type Socket<'a> = WebSocket<&'a TcpStream>;

pub(super) fn serve(stream: TcpStream, shared: &Shared) -> Result<()> {
    let (limits, mut seat) = (shared.service.limits, None);
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(HANDSHAKE))?;
    stream.set_write_timeout(Some(PATIENCE))?;
    let most = Some(limits.message_bytes);
    let config = WebSocketConfig::default()
        .read_buffer_size(8192)
        .max_message_size(most)
        .max_frame_size(most);
    let mut socket = match tungstenite::accept_hdr_with_config(
        &stream,
        Gate { shared, seat: &mut seat },
        Some(config),
    ) {
        Ok(socket) => socket,
        Err(HandshakeError::Failure(Error::Protocol(cause))) => return turn_away(&stream, cause),
        Err(other) => return Err(anyhow!("{other}")),
    };
    stream.set_read_timeout(Some(PATIENCE))?;

    let mut session = Session::new(shared);
    let failure = loop {
        let mut waiting = Vec::new();
        let outcome = read_waiting(&mut socket, limits, &mut waiting);
        for (place, message) in waiting.into_iter().enumerate() {
            let replies = match message {
                _ if place >= limits.queue => session.refuse(format!(
                    "the limit of messages that wait is {}; read answers before sending more",
                    limits.queue
                )),
                Message::Text(text) => session.reply(&text),
                _ => session.refuse("a request is a text message; only replies are binary"),
            };
            replies.into_iter().try_for_each(|reply| socket.write(reply))?;
            socket.flush()?;
        }
        if let Err(failure) = outcome {
            break failure;
        }
    };
    drop(seat);
    let (code, cause) = match failure {
        Error::Capacity(CapacityError::MessageTooLong { max_size, .. }) => {
            (CloseCode::Size, format!("the limit of a message is {max_size} bytes"))
        }
        Error::Utf8(_) => (CloseCode::Invalid, "a text message must be UTF-8".to_owned()),
        Error::Protocol(_) => (CloseCode::Protocol, "this is no valid WebSocket frame".to_owned()),
        other => return Err(other.into()),
    };
    session.refuse(&cause).into_iter().try_for_each(|reply| socket.write(reply))?;
    socket.close(Some(CloseFrame { code, reason: cause.into() }))?;
    Ok(see_off(&stream)?)
}

/// Waits for a message, and takes those that have come with it. The rest stays in the network's
/// buffers, which slows the sender down.
fn read_waiting(
    socket: &mut Socket<'_>,
    limits: Limits,
    waiting: &mut Vec<Message>,
) -> tungstenite::Result<()> {
    let (mut pings, mut bytes) = (0, 0);
    let outcome = loop {
        match socket.read() {
            Ok(message @ (Message::Text(_) | Message::Binary(_))) => {
                if waiting.is_empty() {
                    socket.get_ref().set_nonblocking(true)?;
                }
                bytes += waiting.push_mut(message).len();
                if waiting.len() >= 2 * limits.queue || bytes >= limits.message_bytes {
                    break Ok(());
                }
            }
            Ok(_) => pings = 0,
            Err(error) if is_silence(&error) && !waiting.is_empty() => break Ok(()),
            Err(error) if is_silence(&error) && pings < MOST_PINGS => {
                pings += 1;
                socket.send(Message::Ping(Default::default()))?;
            }
            Err(error) => break Err(error),
        }
    };
    socket.get_ref().set_nonblocking(false)?;
    outcome
}

fn is_silence(error: &Error) -> bool {
    matches!(error, Error::Io(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted))
}

/// For a request that is no WebSocket handshake, such as a browser's address bar sends.
fn turn_away(mut stream: &TcpStream, cause: ProtocolError) -> Result<()> {
    let response = gate::refuse((
        StatusCode::BAD_REQUEST,
        format!("Sightline's server speaks WebSocket: {cause}\n"),
    ));
    write_response(stream, &response)?;
    stream.write_all(response.body().as_deref().unwrap_or_default().as_bytes())?;
    Ok(see_off(stream)?)
}

fn see_off(mut stream: &TcpStream) -> io::Result<()> {
    stream.shutdown(Shutdown::Write)?;
    stream.set_read_timeout(Some(FAREWELL))?;
    let start = Instant::now();
    while start.elapsed() < FAREWELL && stream.read(&mut [0; 8192])? > 0 {}
    Ok(())
}
