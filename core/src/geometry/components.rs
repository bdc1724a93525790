//! The connected components of a graph, by union-find.

/// Groups the numbers below `count` by the pairs that link them. All lists are in ascending order.
pub fn connected_components(
    count: usize,
    pairs: impl IntoIterator<Item = [usize; 2]>,
) -> Vec<Vec<usize>> {
    fn root(parents: &mut [usize], mut member: usize) -> usize {
        while parents[member] != member {
            parents[member] = parents[parents[member]];
            member = parents[member];
        }
        member
    }
    let mut parents = Vec::from_iter(0..count);
    for pair in pairs {
        let [a, b] = pair.map(|member| root(&mut parents, member));
        parents[a.max(b)] = a.min(b);
    }
    let mut components = vec![Vec::new(); count];
    (0..count).for_each(|member| components[root(&mut parents, member)].push(member));
    components.retain(|members| !members.is_empty());
    components
}
