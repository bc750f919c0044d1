//! What AP214 wraps around a shape: units, parts with their materials and colours, and an assembly
//! of them.

use super::exchange::{EntityId, List, Real, StepString, entity};
use super::geometry::GeometryWriter;
use crate::brep::Material;
use crate::export::ExportOptions;
use crate::math::Vec3;

/// One solid, one sheet or all the wires.
pub struct StepPart<'a> {
    pub name: String,
    /// The kind of shape representation that may hold `item`.
    pub representation: &'static str,
    pub item: EntityId,
    pub material: Option<&'a Material>,
}

struct ProductWriter<'a> {
    geometry: &'a mut GeometryWriter,
    product_context: EntityId,
    definition_context: EntityId,
    space: EntityId,
    origin: EntityId,
}

/// A product's definition, and the representation of its shape.
#[derive(Clone, Copy)]
struct Product {
    definition: EntityId,
    shape: EntityId,
}

/// A single part is the product. Several are the components of one, since programs show names and
/// materials by product.
pub fn write(
    geometry: &mut GeometryWriter,
    parts: &[StepPart],
    options: &ExportOptions,
    uncertainty: f64,
) {
    let mut writer = ProductWriter::new(geometry, options, uncertainty);
    let products: Vec<Product> = parts.iter().map(|part| writer.part(part)).collect();
    if parts.len() != 1 {
        let whole = writer.product(&options.name, "SHAPE_REPRESENTATION", None);
        for (number, (part, &product)) in (1..).zip(parts.iter().zip(&products)) {
            writer.place(number, &part.name, product, whole);
        }
    }
    let styled: Vec<EntityId> = parts
        .iter()
        .filter_map(|part| Some(writer.styled_item(part.item, part.material?.color?)))
        .collect();
    if !styled.is_empty() {
        let (file, space) = (&mut writer.geometry.file, writer.space);
        entity!(
            file,
            "MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION('',{},{space})",
            List(&styled)
        );
    }
}

impl<'a> ProductWriter<'a> {
    fn new(geometry: &'a mut GeometryWriter, options: &ExportOptions, uncertainty: f64) -> Self {
        let origin = geometry.placement(Vec3::ZERO, Vec3::Z, Vec3::X);
        let file = &mut geometry.file;
        let application = entity!(
            file,
            "APPLICATION_CONTEXT('core data for automotive mechanical design processes')"
        );
        entity!(
            file,
            "APPLICATION_PROTOCOL_DEFINITION('international standard','automotive_design',2000,{application})"
        );
        let product_context = entity!(file, "PRODUCT_CONTEXT('',{application},'mechanical')");
        let definition_context = entity!(
            file,
            "PRODUCT_DEFINITION_CONTEXT('part definition',{application},'design')"
        );

        let prefix = match options.units.as_str() {
            "m" => "$",
            "cm" => ".CENTI.",
            _ => ".MILLI.",
        };
        let mut length = entity!(
            file,
            "(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT({prefix},.METRE.))"
        );
        if options.units == "in" {
            let inch = entity!(
                file,
                "LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),{length})"
            );
            let exponents = entity!(file, "DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.)");
            length = entity!(
                file,
                "(CONVERSION_BASED_UNIT('INCH',{inch}) LENGTH_UNIT() NAMED_UNIT({exponents}))"
            );
        }
        let angle = entity!(
            file,
            "(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.))"
        );
        let solid_angle = entity!(
            file,
            "(NAMED_UNIT(*) SI_UNIT($,.STERADIAN.) SOLID_ANGLE_UNIT())"
        );
        let uncertainty = entity!(
            file,
            "UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE({}),{length},'distance_accuracy_value','')",
            Real(uncertainty)
        );
        let space = entity!(
            file,
            "(GEOMETRIC_REPRESENTATION_CONTEXT(3) GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(({uncertainty})) \
             GLOBAL_UNIT_ASSIGNED_CONTEXT(({length},{angle},{solid_angle})) REPRESENTATION_CONTEXT('',''))"
        );
        Self {
            geometry,
            product_context,
            definition_context,
            space,
            origin,
        }
    }

    fn product(&mut self, name: &str, representation: &str, item: Option<EntityId>) -> Product {
        let (file, name) = (&mut self.geometry.file, StepString(name));
        let product = entity!(file, "PRODUCT({name},{name},'',({}))", self.product_context);
        entity!(
            file,
            "PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,({product}))"
        );
        let formation = entity!(file, "PRODUCT_DEFINITION_FORMATION('','',{product})");
        let definition = entity!(
            file,
            "PRODUCT_DEFINITION('design','',{formation},{})",
            self.definition_context
        );
        let property = entity!(file, "PRODUCT_DEFINITION_SHAPE('','',{definition})");
        let items = List([self.origin].into_iter().chain(item));
        let shape = entity!(file, "{representation}({name},{items},{})", self.space);
        entity!(file, "SHAPE_DEFINITION_REPRESENTATION({property},{shape})");
        Product { definition, shape }
    }

    fn part(&mut self, part: &StepPart) -> Product {
        let product = self.product(&part.name, part.representation, Some(part.item));
        if let Some(material) = part.material {
            let file = &mut self.geometry.file;
            let item = entity!(
                file,
                "DESCRIPTIVE_REPRESENTATION_ITEM({},'')",
                StepString(&material.name)
            );
            let name = entity!(
                file,
                "REPRESENTATION('material name',({item}),{})",
                self.space
            );
            let property = entity!(
                file,
                "PROPERTY_DEFINITION('material property','material name',{})",
                product.definition
            );
            entity!(
                file,
                "PROPERTY_DEFINITION_REPRESENTATION({property},{name})"
            );
        }
        product
    }

    /// Makes a part a component of the whole, where it already is.
    fn place(&mut self, number: u32, name: &str, part: Product, whole: Product) {
        let (file, origin) = (&mut self.geometry.file, self.origin);
        let usage = entity!(
            file,
            "NEXT_ASSEMBLY_USAGE_OCCURRENCE('{number}',{},'',{},{},$)",
            StepString(name),
            whole.definition,
            part.definition
        );
        let property = entity!(file, "PRODUCT_DEFINITION_SHAPE('','',{usage})");
        let unmoved = entity!(file, "ITEM_DEFINED_TRANSFORMATION('','',{origin},{origin})");
        let relation = entity!(
            file,
            "(REPRESENTATION_RELATIONSHIP('','',{},{}) REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({unmoved}) \
             SHAPE_REPRESENTATION_RELATIONSHIP())",
            part.shape,
            whole.shape
        );
        entity!(
            file,
            "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({relation},{property})"
        );
    }

    fn styled_item(&mut self, item: EntityId, color: [u8; 4]) -> EntityId {
        let (file, [red, green, blue, opacity]) = (
            &mut self.geometry.file,
            color.map(|it| Real(f64::from(it) / 255.0)),
        );
        let colour = entity!(file, "COLOUR_RGB('',{red},{green},{blue})");
        let fill = entity!(file, "FILL_AREA_STYLE_COLOUR('',{colour})");
        let fill = entity!(file, "FILL_AREA_STYLE('',({fill}))");
        let mut styles = vec![entity!(file, "SURFACE_STYLE_FILL_AREA({fill})")];
        if opacity.0 < 1.0 {
            let clear = entity!(file, "SURFACE_STYLE_TRANSPARENT({})", Real(1.0 - opacity.0));
            styles.push(entity!(
                file,
                "SURFACE_STYLE_RENDERING_WITH_PROPERTIES(.NORMAL_SHADING.,{colour},({clear}))"
            ));
        }
        let style = entity!(file, "SURFACE_SIDE_STYLE('',{})", List(&styles));
        let usage = entity!(file, "SURFACE_STYLE_USAGE(.BOTH.,{style})");
        let assignment = entity!(file, "PRESENTATION_STYLE_ASSIGNMENT(({usage}))");
        entity!(file, "STYLED_ITEM('color',({assignment}),{item})")
    }
}
