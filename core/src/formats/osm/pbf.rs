//! `.osm.pbf`: a row of compressed blocks of protocol buffers, which are read on all cores.
//!
//! The `osmpbf` crate panics on a member of unknown type, and has no limit on the unpacked size.

use std::borrow::Cow;
use std::io::Read;

use flate2::read::ZlibDecoder;
use prost::Message;
use prost::bytes::Bytes as Shared;
use rayon::prelude::*;

use super::elements::{Elements, Member, place_at};
use super::messages::{self, Blob, BlobHeader, Block, Header};
use crate::formats::binary::Bytes;
use crate::formats::limits::Allowance;

/// In bytes, unpacked. The format sets this.
const LARGEST_BLOCK: u32 = 32 << 20;
/// In bytes. A tag has at most 255 characters.
const LONGEST_TEXT: usize = 1020;
const FEATURES: [&str; 3] = ["OsmSchema-V0.6", "DenseNodes", "LocationsOnWays"];

pub(in crate::formats) fn is_pbf(bytes: &[u8]) -> bool {
    bytes.get(4..).is_some_and(|rest| rest.starts_with(b"\x0a\x09OSMHeader"))
}

pub(super) fn read(bytes: &[u8]) -> Result<Elements, String> {
    let (mut file, mut allowance) = (Bytes::big_endian(bytes), Allowance::for_packed(bytes.len()));
    let mut blocks = Vec::new();
    while !file.rest.is_empty() {
        let length = file.count("bytes for a block's header", 1)?;
        let header: BlobHeader = decoded(file.take(length)?)?;
        let blob: Blob = decoded(file.take(header.size as usize)?)?;
        if blob.size > LARGEST_BLOCK {
            return Err(format!(
                "a block claims {} bytes, and the limit is {LARGEST_BLOCK}",
                blob.size
            ));
        }
        allowance.spend(blob.size.into())?;
        match &*header.kind {
            "OSMHeader" => check(&decoded(&*unpacked(&blob)?)?)?,
            "OSMData" => blocks.push(blob),
            _ => {}
        }
    }
    let read = |blob: Blob| elements_in(&decoded(Shared::from(unpacked(&blob)?.into_owned()))?);
    let mut all = Elements::default();
    blocks
        .into_par_iter()
        .map(read)
        .collect::<Result<Vec<_>, _>>()?
        .into_iter()
        .for_each(|some| all.append(some));
    Ok(all)
}

fn decoded<T: Message + Default>(bytes: impl prost::bytes::Buf) -> Result<T, String> {
    T::decode(bytes).map_err(|error| error.to_string())
}

fn unpacked(blob: &Blob) -> Result<Cow<'_, [u8]>, String> {
    if let Some(raw) = &blob.raw {
        return Ok(raw.into());
    }
    let packed =
        blob.zlib.as_ref().ok_or("a block is compressed with something other than zlib")?;
    let mut bytes = Vec::new();
    let read = ZlibDecoder::new(&packed[..]).take(u64::from(blob.size) + 1).read_to_end(&mut bytes);
    match read.map_err(|error| format!("a block is damaged ({error})"))? == blob.size as usize {
        true => Ok(bytes.into()),
        false => Err("a block is not of the size that it claims".to_owned()),
    }
}

fn check(header: &Header) -> Result<(), String> {
    let unknown = header.required.iter().find(|feature| !FEATURES.contains(&feature.as_str()));
    unknown.map_or(Ok(()), |feature| {
        Err(format!("it requires {feature:?}, which Sightline does not read"))
    })
}

/// Ids and coordinates are stored as the differences between neighbours.
fn summed(steps: &[i64]) -> impl Iterator<Item = i64> {
    steps.iter().scan(0_i64, |sum, &step| {
        *sum = sum.wrapping_add(step);
        Some(*sum)
    })
}

fn elements_in(block: &Block) -> Result<Elements, String> {
    let texts = block.texts.iter().flat_map(|table| &table.texts);
    let texts: Vec<_> =
        texts.map(|text| String::from_utf8_lossy(&text[..text.len().min(LONGEST_TEXT)])).collect();
    let text = |number: u32| texts.get(number as usize).map_or("", |text| &**text);
    let tags = |keys, values| {
        std::iter::zip::<&[u32], &[u32]>(keys, values)
            .map(|(&key, &value)| (text(key), text(value)))
    };
    let degrees = |steps: i64, offset: i64| {
        1e-9 * (offset as f64 + f64::from(block.granularity.unwrap_or(100)) * steps as f64)
    };
    let place =
        |(lon, lat)| place_at(degrees(lon, block.lon_offset), degrees(lat, block.lat_offset));

    let mut elements = Elements::default();
    for group in &block.groups {
        for node in &group.nodes {
            elements.add_node(node.id, place((node.lon, node.lat)), tags(&node.keys, &node.values));
        }
        if let Some(dense) = &group.dense {
            // The tags of all nodes are in one list of pairs, with a zero after each node's.
            let mut rest = dense.tags.iter().copied();
            for (id, at) in summed(&dense.ids).zip(summed(&dense.lons).zip(summed(&dense.lats))) {
                let mut own = std::iter::from_fn(|| {
                    Some((text(rest.next().filter(|&key| key != 0)?), text(rest.next()?)))
                })
                .fuse();
                elements.add_node(id, place(at), own.by_ref());
                own.for_each(drop);
            }
        }
        for way in &group.ways {
            let mut places = summed(&way.lons).zip(summed(&way.lats)).map(place);
            let nodes = summed(&way.nodes)
                .map(|node| elements.add_corner(Some(node), places.next().flatten()))
                .collect();
            elements.add_way(way.id, nodes, tags(&way.keys, &way.values));
        }
        for relation in &group.relations {
            let all = summed(&relation.members).zip(relation.kinds.iter().zip(&relation.roles));
            let ways = all.filter(|(_, (kind, _))| **kind == messages::WAY);
            let members =
                ways.map(|(way, (_, &role))| Member { way, is_inner: text(role) == "inner" });
            elements.add_relation(
                relation.id,
                members.collect(),
                tags(&relation.keys, &relation.values),
            );
        }
    }
    Ok(elements)
}
