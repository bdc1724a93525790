//! The lines in which a plane cuts an object.

use glam::DVec3;

use super::Object;

#[doc(hidden)]
impl Object {
    /// One segment for each face that crosses the plane through `point`. A face that lies in the
    /// plane gives none.
    pub fn section(&self, point: DVec3, normal: DVec3) -> Vec<[DVec3; 2]> {
        let prism;
        let (mesh, placement) = match self.model() {
            Some((model, placement)) => (model.mesh(), placement),
            None => {
                prism = self.prism().mesh();
                (&prism, glam::DAffine3::IDENTITY)
            }
        };
        let vertices =
            Vec::from_iter(mesh.vertices.iter().map(|&it| placement.transform_point3(it)));
        let crossing = |[a, b]: [DVec3; 2]| {
            let [from, to] = [a, b].map(|end| normal.dot(end - point));
            ((from < 0.0) != (to < 0.0)).then(|| a.lerp(b, from / (from - to)))
        };
        let segment = |corners: &[u32; 3]| {
            let [a, b, c] = corners.map(|corner| vertices[corner as usize]);
            let mut ends = [[a, b], [b, c], [c, a]].into_iter().filter_map(crossing);
            Some([ends.next()?, ends.next()?]).filter(|[from, to]| from != to)
        };
        mesh.triangles.iter().filter_map(segment).collect()
    }
}
