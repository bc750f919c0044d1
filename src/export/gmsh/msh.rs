//! MSH 4.1, as text.

use std::fmt::Write;

use super::entities::GmshModel;
use crate::export::text::{coordinates, lines};
use crate::math::{Bounds, Vec3};

/// Gmsh's numbers for a point, a line and a triangle.
const ELEMENT_TYPES: [u32; 3] = [15, 1, 2];

/// An entity, with the nodes that are listed under it.
struct EntityBlock<'a> {
    dimension: usize,
    number: usize,
    elements: &'a [u32],
    /// The nodes that it is the first to use.
    nodes: Vec<u32>,
}

pub fn encode(model: &GmshModel, points: &[Vec3]) -> Vec<u8> {
    let (blocks, numbers) = blocks(model, points.len());
    let mut text = vec![
        "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n".to_owned(),
        names(model),
    ];
    if !blocks.is_empty() {
        text.push(entities(model, &blocks, points));
        push_nodes(&mut text, &blocks, points, &numbers);
        push_elements(&mut text, &blocks, &numbers);
    }
    text.concat().into_bytes()
}

/// Also returns each node's number in the file, which runs from 1 without gaps.
fn blocks(model: &GmshModel, node_count: usize) -> (Vec<EntityBlock<'_>>, Vec<u32>) {
    let (mut blocks, mut numbers, mut count) = (Vec::new(), vec![0; node_count], 0);
    for (dimension, entities) in model.entities.iter().enumerate() {
        for (elements, number) in entities.iter().zip(1..) {
            let mut nodes = Vec::new();
            for &node in elements {
                if numbers[node as usize] == 0 {
                    count += 1;
                    numbers[node as usize] = count;
                    nodes.push(node);
                }
            }
            blocks.push(EntityBlock {
                dimension,
                number,
                elements,
                nodes,
            });
        }
    }
    (blocks, numbers)
}

fn names(model: &GmshModel) -> String {
    let groups = model
        .groups
        .keys()
        .zip(1..)
        .filter(|((dimension, _), _)| *dimension < 3);
    let rows: Vec<_> = groups
        .map(|((dimension, name), number)| format!("{dimension} {number} \"{name}\"\n"))
        .collect();
    format!(
        "$PhysicalNames\n{}\n{}$EndPhysicalNames\n",
        rows.len(),
        rows.concat()
    )
}

fn entities(model: &GmshModel, blocks: &[EntityBlock], points: &[Vec3]) -> String {
    let counts = model.entities.each_ref().map(|entities| entities.len());
    let mut groups_of = counts.map(|count| vec![Vec::new(); count]);
    for (((dimension, _), members), number) in model.groups.iter().zip(1usize..) {
        if let Some(groups_of) = groups_of.get_mut(*dimension) {
            members
                .iter()
                .for_each(|member| groups_of[member - 1].push(format!(" {number}")));
        }
    }
    let row = |block: &EntityBlock| {
        let bounds = Bounds::of(block.elements.iter().map(|&node| points[node as usize]));
        let [min, max] = [bounds.min, bounds.max]
            .map(coordinates)
            .map(|[x, y, z]| format!("{x} {y} {z}"));
        let groups = &groups_of[block.dimension][block.number - 1];
        let (number, count, groups) = (block.number, groups.len(), groups.concat());
        match block.dimension {
            0 => format!("{number} {min} {count}{groups}\n"),
            _ => format!("{number} {min} {max} {count}{groups} 0\n"),
        }
    };
    let ([points, curves, surfaces], rows) = (counts, blocks.iter().map(row).collect::<String>());
    format!("$Entities\n{points} {curves} {surfaces} 0\n{rows}$EndEntities\n")
}

fn push_nodes(text: &mut Vec<String>, blocks: &[EntityBlock], points: &[Vec3], numbers: &[u32]) {
    let count: usize = blocks.iter().map(|block| block.nodes.len()).sum();
    text.push(format!("$Nodes\n{} {count} 1 {count}\n", blocks.len()));
    for EntityBlock {
        dimension,
        number,
        nodes,
        ..
    } in blocks
    {
        text.push(format!("{dimension} {number} 0 {}\n", nodes.len()));
        text.extend(lines(nodes, |text, _, &node| {
            writeln!(text, "{}", numbers[node as usize])
        }));
        text.extend(lines(nodes, |text, _, &node| {
            let [x, y, z] = coordinates(points[node as usize]);
            writeln!(text, "{x} {y} {z}")
        }));
    }
    text.push("$EndNodes\n".to_owned());
}

fn push_elements(text: &mut Vec<String>, blocks: &[EntityBlock], numbers: &[u32]) {
    let count: usize = blocks
        .iter()
        .map(|block| block.elements.len() / (block.dimension + 1))
        .sum();
    text.push(format!("$Elements\n{} {count} 1 {count}\n", blocks.len()));
    let mut first = 1;
    for &EntityBlock {
        dimension,
        number,
        elements,
        ..
    } in blocks
    {
        let elements: Vec<_> = elements.chunks(dimension + 1).collect();
        text.push(format!(
            "{dimension} {number} {} {}\n",
            ELEMENT_TYPES[dimension],
            elements.len()
        ));
        text.extend(lines(&elements, |text, index, nodes| {
            write!(text, "{}", first + index)?;
            nodes
                .iter()
                .try_for_each(|&node| write!(text, " {}", numbers[node as usize]))?;
            writeln!(text)
        }));
        first += elements.len();
    }
    text.push("$EndElements\n".to_owned());
}
