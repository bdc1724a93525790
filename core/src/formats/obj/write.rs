//! One named object for each occluder.

use std::io::{self, Write};

use crate::formats::export::{Piece, y_up};

pub(in crate::formats) fn write(
    out: &mut dyn Write,
    pieces: &[Piece<'_>],
    epsilon: f64,
) -> io::Result<()> {
    writeln!(out, "# Occluders from Sightline, shrunk by {epsilon} m. Metres, y up.")?;
    let mut first = 1;
    for piece in pieces {
        // The format has no escapes: these would end the name, start a comment or join two lines.
        let is_syntax = |c: char| c.is_whitespace() || c.is_control() || matches!(c, '#' | '\\');
        writeln!(out, "o {}", piece.id.replace(is_syntax, "_"))?;
        let mesh = piece.mesh();
        for vertex in mesh.vertices.iter().copied().map(y_up) {
            writeln!(out, "v {:.6} {:.6} {:.6}", vertex.x, vertex.y, vertex.z)?;
        }
        for triangle in &mesh.triangles {
            let [a, b, c] = triangle.map(|index| first + index as usize);
            writeln!(out, "f {a} {b} {c}")?;
        }
        first += mesh.vertices.len();
    }
    Ok(())
}
