//! One connection to a server.

use std::net::{TcpStream, ToSocketAddrs};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Error, Result, anyhow, bail, ensure};
use serde_json::Value;
use sightline_visibility::unstable::formats::lines::query_line;
use sightline_visibility::unstable::formats::parcel::Unpacker;
use sightline_visibility::unstable::pipeline::RegionPvs;
use sightline_visibility::unstable::pipeline::source::{StepReply, StepRequest};
use tungstenite::http::Uri;
use tungstenite::protocol::WebSocketConfig;
use tungstenite::{ClientRequestBuilder, HandshakeError, Message, WebSocket};

use super::link::{Link, Payload};
use crate::server::about::About;
use crate::server::wire::{self, BinaryRequest, Decoder, Geometry};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// Longer than a server's default time limit for one answer.
const IO_TIMEOUT: Duration = Duration::from_secs(20);

pub(super) struct Client {
    socket: WebSocket<TcpStream>,
    decoder: Decoder,
}

impl Client {
    pub fn connect(url: &str) -> Result<Self> {
        // Leave the URL's query string out of messages, since it may hold a token.
        let shown = url.split('?').next().unwrap_or_default();
        let socket = open(url).with_context(|| format!("cannot connect to {shown}"))?;
        Ok(Self { socket, decoder: Decoder::default() })
    }

    pub fn about(&mut self) -> Result<About> {
        self.socket.send(Message::text(r#"{"about":true}"#))?;
        serde_json::from_slice(&self.next_reply()?.into_data())
            .context("this is not a Sightline server")
    }

    pub fn ping(&mut self) -> Result<()> {
        self.socket.send(Message::Ping(Default::default()))?;
        while !self.socket.read()?.is_pong() {}
        Ok(())
    }

    pub fn send(&mut self, request: &StepRequest, budget: usize) -> Result<()> {
        let message = BinaryRequest {
            binary: serde_json::value::to_raw_value(&query_line(&request.query))?,
            step: Some(request.options),
            geometry: Some(Geometry {
                budget: Some(budget),
                number: request.number,
                keep: request.keep.clone(),
            }),
        };
        Ok(self.socket.send(Message::text(serde_json::to_string(&message)?))?)
    }

    /// Queues the replies to one request on the link as they arrive, up to and including the PVS.
    pub fn receive(
        &mut self,
        request: &StepRequest,
        unpacker: &mut Unpacker,
        link: &Link,
    ) -> Result<()> {
        loop {
            let reply = self.next_reply()?;
            let bytes = reply.len();
            let payload = self.decode_reply(reply, request, unpacker)?;
            let is_last = matches!(payload, Payload::Pvs(_));
            link.enqueue(payload, bytes, request.latency);
            if is_last {
                return Ok(());
            }
        }
    }

    fn next_reply(&mut self) -> Result<Message> {
        loop {
            let message = self.socket.read().context("the connection dropped")?;
            if message.is_text() || message.is_binary() {
                return Ok(message);
            }
        }
    }

    fn decode_reply(
        &mut self,
        reply: Message,
        request: &StepRequest,
        unpacker: &mut Unpacker,
    ) -> Result<Payload> {
        if let Message::Text(text) = &reply {
            let refusal: Value = serde_json::from_str(text)?;
            let cause = refusal["error"].as_str().unwrap_or_default();
            let cause = cause.split_once(": ").map_or(cause, |(_line, cause)| cause);
            return Ok(Payload::Pvs(StepReply::refused(request.number, cause.to_owned())));
        }
        match wire::decompress(&reply.into_data())? {
            (wire::PARCEL, body) => {
                let boxes = unpacker.unpack(&body).map_err(Error::msg)?;
                Ok(Payload::Parcel(unpacker.scene().clone().into(), boxes))
            }
            (wire::PVS, body) => {
                let (took, occluders) = self.decoder.apply(&body)?;
                let scene = unpacker.scene();
                let objects =
                    self.decoder.visible().map(|id| scene.require(id)).collect::<Result<_, _>>()?;
                let found = Ok(Arc::new(RegionPvs::new(
                    request.number,
                    request.query,
                    scene.clone(),
                    objects,
                    sightline_visibility::Method::AUTO,
                )));
                Ok(Payload::Pvs(StepReply {
                    number: request.number,
                    found,
                    seconds: took.as_secs_f64(),
                    occluders,
                }))
            }
            (kind, _) => bail!("the server sent a message of the unknown kind {kind}"),
        }
    }
}

fn open(url: &str) -> Result<WebSocket<TcpStream>> {
    const EXPECTED: &str = "expected a URL such as ws://127.0.0.1:7741";
    // A URL needs a path before its query string, so insert a slash if there is none.
    let url = match url.trim().split_once('?') {
        Some((start, query)) if start.matches('/').count() < 3 => format!("{start}/?{query}"),
        _ => url.trim().to_owned(),
    };
    let uri: Uri = url.parse().ok().context(EXPECTED)?;
    ensure!(
        uri.scheme_str() != Some("wss"),
        "this client has no TLS; reach the server through a tunnel, with ws://"
    );
    let host = uri.host().filter(|_| uri.scheme_str() == Some("ws")).context(EXPECTED)?;
    let mut stream = Err(anyhow!("the host has no address"));
    for address in
        (host.trim_matches(['[', ']']), uri.port_u16().unwrap_or(80)).to_socket_addrs()?
    {
        stream = stream.or_else(|_| {
            TcpStream::connect_timeout(&address, CONNECT_TIMEOUT).map_err(Error::from)
        });
    }
    let stream = stream?;
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(IO_TIMEOUT))?;
    stream.set_write_timeout(Some(IO_TIMEOUT))?;

    let mut request = ClientRequestBuilder::new(uri).with_sub_protocol(wire::SUBPROTOCOL);
    if let Ok(token) = std::env::var("SIGHTLINE_TOKEN") {
        request = request.with_header("Authorization", format!("Bearer {token}"));
    }
    let max_bytes = Some(wire::MAX_MESSAGE_BYTES);
    let config = WebSocketConfig::default().max_message_size(max_bytes).max_frame_size(max_bytes);
    match tungstenite::client::client_with_config(request, stream, Some(config)) {
        Ok((socket, _)) => Ok(socket),
        Err(HandshakeError::Failure(tungstenite::Error::Http(refusal))) => {
            let cause = String::from_utf8_lossy(refusal.body().as_deref().unwrap_or_default());
            bail!("{}: {}", refusal.status(), cause.lines().next().unwrap_or_default())
        }
        Err(HandshakeError::Failure(other)) => bail!("{other}"),
        Err(HandshakeError::Interrupted(_)) => bail!("the server does not answer"),
    }
}
