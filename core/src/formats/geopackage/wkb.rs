//! A GeoPackage's geometries: a short header, and then well-known binary.

use crate::formats::binary::Bytes;
use crate::formats::buildings::Outline;
use crate::formats::report::Note;
use crate::formats::{Topic, limits};
use crate::geometry::Rings;

/// In bytes, by the code in the header's flags.
const ENVELOPES: [usize; 5] = [0, 32, 48, 48, 64];

pub(super) fn outline(blob: &[u8], notes: &mut Vec<Note>) -> Result<Outline, Note> {
    let mut bytes = Bytes::little_endian(blob);
    let [b'G', b'P', _version, flags, ..] = *bytes.take(8)? else {
        return Err("its geometry is not a GeoPackage's".into());
    };
    bytes.take(
        *ENVELOPES
            .get(usize::from(flags >> 1 & 7))
            .ok_or("its geometry has an unknown envelope")?,
    )?;
    let parts = geometry(&mut bytes, limits::NESTING, notes)??;
    notes.extend(Outline::closing_note(&parts));
    Ok(Outline::Polygons(parts))
}

/// After the outer error nothing more can be read. The inner one is for a geometry without area.
fn geometry(
    bytes: &mut Bytes<'_>,
    depth: usize,
    notes: &mut Vec<Note>,
) -> Result<Result<Vec<Rings>, Note>, Note> {
    bytes.is_big_endian = bytes.u8()? == 0;
    let code = bytes.u32()?;
    // ISO adds 1000 for a z and 2000 for a measure. Older writers set one of the two highest bits.
    let (kind, iso) = ((code & 0xffff) % 1000, (code & 0xffff) / 1000);
    let further = 8 * (iso.count_ones() + (code >> 30).count_ones()) as usize;
    let corner = |bytes: &mut Bytes<'_>| {
        bytes.point().and_then(|corner| bytes.take(further).map(|_| corner))
    };
    let line = |bytes: &mut Bytes<'_>| {
        (0..bytes.count("corners", 16)?).map(|_| corner(bytes)).collect::<Result<Vec<_>, _>>()
    };
    let no_polygon =
        |what: &str| Err(Note::new(Topic::NoPolygon, format!("it is a {what}, not a polygon")));
    Ok(match kind {
        1 => corner(bytes).map(|_| no_polygon("point"))?,
        2 => line(bytes).map(|_| no_polygon("line"))?,
        3 => {
            Ok(vec![(0..bytes.count("rings", 4)?).map(|_| line(bytes)).collect::<Result<_, _>>()?])
        }
        4..=7 | 12 => {
            let depth = depth.checked_sub(1).ok_or_else(limits::too_deep)?;
            let members = (0..bytes.count("members", 9)?).map(|_| geometry(bytes, depth, notes));
            Outline::collected(members.collect::<Result<_, _>>()?, notes)
        }
        8..=11 => return Err("it has curves; convert them to lines first".into()),
        _ => return Err(format!("its geometry has the type {code}, which is no polygon").into()),
    })
}
