//! The protocol's binary mode, for both server and client. Each PVS is sent as its difference from
//! the previous PVS.

use std::collections::{BTreeSet, HashMap};
use std::io::{Read, Write};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use flate2::Compression;
use flate2::read::DeflateDecoder;
use flate2::write::DeflateEncoder;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use sightline_visibility::unstable::pipeline::source::StepOptions;
use sightline_visibility::{Handle, Scene};
use tungstenite::Message;

pub const VERSION: u32 = 1;
pub const SUBPROTOCOL: &str = "sightline.v1";
/// Version 2 differs only in that a query may have `camera`, `far` and `crop`.
pub const SUBPROTOCOL_2: &str = "sightline.v2";

/// The kinds of binary message, which a message's first byte gives.
pub const PVS: u8 = 1;
pub const PARCEL: u8 = 2;

/// The maximum size of a message after decompression, in bytes.
pub const MAX_MESSAGE_BYTES: usize = 1 << 30;

const IN_MEMORY: &str = "writing to memory cannot fail";

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BinaryRequest {
    /// A line of `pvs --queries`.
    pub binary: Box<RawValue>,
    pub step: Option<StepOptions>,
    pub geometry: Option<Geometry>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Geometry {
    /// The client's memory limit for geometry, in bytes.
    pub budget: Option<usize>,
    /// The client's number for this PVS. `keep` lists the earlier PVSs whose objects must not be
    /// dropped.
    pub number: u64,
    pub keep: Vec<u64>,
}

pub fn compress(kind: u8, body: &[u8]) -> Message {
    let mut compressed = DeflateEncoder::new(vec![kind], Compression::new(3));
    Message::binary(compressed.write_all(body).and_then(|()| compressed.finish()).expect(IN_MEMORY))
}

/// Splits a binary message into its kind and its decompressed body.
pub fn decompress(message: &[u8]) -> Result<(u8, Vec<u8>)> {
    let (&kind, compressed) = message.split_first().context("a message is empty")?;
    let mut body = Vec::new();
    DeflateDecoder::new(compressed).take(MAX_MESSAGE_BYTES as u64).read_to_end(&mut body)?;
    Ok((kind, body))
}

#[derive(Default)]
pub struct Encoder {
    /// Objects are numbered in the order in which their ids are first sent.
    numbers: HashMap<Handle, usize>,
    last: BTreeSet<usize>,
}

impl Encoder {
    pub fn encode(
        &mut self,
        scene: &Scene,
        objects: &[Handle],
        took: Duration,
        occluders: usize,
    ) -> Message {
        let mut new_ids = Vec::new();
        let number = |&object: &Handle| {
            let next = self.numbers.len();
            *self.numbers.entry(object).or_insert_with(|| {
                new_ids.push(scene[object].id());
                next
            })
        };
        let current: BTreeSet<_> = objects.iter().map(number).collect();
        let toggled: Vec<_> = current.symmetric_difference(&self.last).copied().collect();
        self.last = current;

        let mut body = Vec::new();
        let write_varint = |body: &mut Vec<u8>, value: usize| {
            leb128::write::unsigned(body, value as u64).expect(IN_MEMORY);
        };
        [took.as_micros() as usize, occluders, new_ids.len()]
            .into_iter()
            .for_each(|value| write_varint(&mut body, value));
        for id in new_ids {
            write_varint(&mut body, id.len());
            body.extend(id.as_bytes());
        }
        let mut previous = 0;
        for number in toggled {
            write_varint(&mut body, number - std::mem::replace(&mut previous, number));
        }
        compress(PVS, &body)
    }
}

#[derive(Default)]
pub struct Decoder {
    ids: Vec<String>,
    visible: BTreeSet<usize>,
}

impl Decoder {
    /// Applies a PVS message. Returns how long the server worked, and how many occluders it drew.
    pub fn apply(&mut self, mut body: &[u8]) -> Result<(Duration, usize)> {
        let read_varint =
            |body: &mut &[u8]| anyhow::Ok(usize::try_from(leb128::read::unsigned(body)?)?);
        let micros = read_varint(&mut body)?;
        let occluders = read_varint(&mut body)?;
        for _ in 0..read_varint(&mut body)? {
            let length = read_varint(&mut body)?;
            let id = body.split_off(..length).context("an id is cut short")?;
            self.ids.push(str::from_utf8(id)?.to_owned());
        }
        let mut number = 0_usize;
        while !body.is_empty() {
            number = number.saturating_add(read_varint(&mut body)?);
            ensure!(number < self.ids.len(), "an object has no id");
            if !self.visible.remove(&number) {
                self.visible.insert(number);
            }
        }
        Ok((Duration::from_micros(micros as u64), occluders))
    }

    pub fn visible(&self) -> impl Iterator<Item = &str> {
        self.visible.iter().map(|&number| self.ids[number].as_str())
    }
}
