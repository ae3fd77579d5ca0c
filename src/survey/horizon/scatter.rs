//! Depths at scattered points, interpolated linearly in their Delaunay triangles.

use spade::{
    DelaunayTriangulation, FloatTriangulation, HasPosition, HierarchyHintGenerator, Point2, Triangulation,
};

use crate::survey::Point;

#[derive(Debug)]
struct Vertex(Point);

impl HasPosition for Vertex {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        position(self.0.x, self.0.y)
    }
}

/// The exact predicates of the triangulation take no tiny coordinates.
fn position(x: f64, y: f64) -> Point2<f64> {
    spade::mitigate_underflow(Point2::new(x, y))
}

#[derive(Debug)]
pub(super) struct ScatteredPicks {
    /// These hints keep no state, so a depth does not depend on the questions before it.
    triangles: DelaunayTriangulation<Vertex, (), (), (), HierarchyHintGenerator<f64>>,
    /// The sides of the box around the points, along x and y.
    size: [f64; 2],
}

impl ScatteredPicks {
    pub fn new(points: &[Point]) -> Option<Self> {
        let spread = |coordinate: fn(&Point) -> f64| {
            let values = || points.iter().map(coordinate);
            values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
        };
        let triangles = Triangulation::bulk_load(points.iter().copied().map(Vertex).collect()).ok()?;
        Some(Self { triangles, size: [spread(|point| point.x), spread(|point| point.y)] })
    }

    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.triangles.vertices().map(|vertex| vertex.data().0)
    }

    /// Whether the points follow one line along x, as the stations of a 2D survey do.
    pub fn is_along_x(&self) -> bool {
        self.size[1] < 0.1 * self.size[0]
    }

    /// How far beyond its outline the surface still counts as known: soundings seldom reach a corner.
    pub fn slack(&self) -> f64 {
        let [width, breadth] = self.size;
        let spacing = (width * breadth / self.triangles.num_vertices() as f64).sqrt();
        (3.0 * spacing).min(0.1 * width.hypot(breadth))
    }

    pub fn depth_at(&self, x: f64, y: f64) -> f64 {
        self.depth_within(x, y).unwrap_or_else(|| self.nearest_on_outline(x, y).1)
    }

    /// How far a position lies beyond the outline.
    pub fn distance(&self, x: f64, y: f64) -> f64 {
        self.depth_within(x, y).map_or_else(|| self.nearest_on_outline(x, y).0, |_| 0.0)
    }

    fn depth_within(&self, x: f64, y: f64) -> Option<f64> {
        spade::validate_vertex(&position(x, y)).ok()?;
        let depth = self.triangles.barycentric().interpolate(|vertex| vertex.data().0.z, position(x, y));
        depth.filter(|depth| depth.is_finite())
    }

    /// The distance to the nearest point of the outline, and the depth there.
    fn nearest_on_outline(&self, x: f64, y: f64) -> (f64, f64) {
        let on_edges = self.triangles.convex_hull().map(|edge| {
            let [from, to] = edge.vertices().map(|vertex| vertex.data().0);
            let [dx, dy] = [to.x - from.x, to.y - from.y];
            let share = (((x - from.x) * dx + (y - from.y) * dy) / (dx * dx + dy * dy)).clamp(0.0, 1.0);
            let squared = (from.x + share * dx - x).powi(2) + (from.y + share * dy - y).powi(2);
            (squared, from.z + share * (to.z - from.z))
        });
        let (squared, depth) = on_edges.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, 0.0));
        (squared.sqrt(), depth)
    }
}
