//! Reads the triangles of an STL, OBJ or COLLADA file.

mod collada;
mod part;

use std::path::Path;

use nalgebra::Point3;

pub(crate) use self::part::{Part, Triangle};
use crate::limits::{MAX_COORDINATE, MAX_MESH_BYTES, MAX_MESH_TRIANGLES};
use crate::{Error, text};

/// Reads the mesh at `path`, whose extension tells its format.
pub(crate) fn read(path: &Path) -> Result<Vec<Part>, Error> {
    let bytes = text::read_bytes(path, MAX_MESH_BYTES)?;
    let parts = match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
        "dae" => collada::parse(&text::decode(&bytes, path)?, path)?,
        "stl" | "stla" | "stlb" => parts(stl(&bytes, path), path)?,
        "obj" => {
            let (text, no_materials) = (positions_only(&text::decode(&bytes, path)?), |_: &Path| Ok([]));
            parts(mesh_loader::obj::from_slice(text.as_bytes(), None, no_materials), path)?
        }
        _ => return Err(Error::invalid(path, "only STL, OBJ and COLLADA (.dae) meshes are read; export it as one")),
    };
    let mut corners = parts.iter().flat_map(|part| &part.triangles).flatten();
    match parts.iter().map(|part| part.triangles.len()).sum() {
        0 => Err(Error::invalid(path, "the mesh has no faces")),
        1..=MAX_MESH_TRIANGLES if corners.all(|corner| corner.iter().all(|x| x.abs() <= MAX_COORDINATE)) => Ok(parts),
        1..=MAX_MESH_TRIANGLES => Err(Error::invalid(path, "a corner of the mesh is not a usable number")),
        _ => Err(Error::too_large(path, MAX_MESH_TRIANGLES, "triangles")),
    }
}

/// An OBJ file whose faces name no normals or texture points. The parser refuses a mesh in which only some do.
fn positions_only(text: &str) -> String {
    let corner = |word: &str| word.split('/').next().unwrap_or_default().to_owned() + " ";
    let line = |line: &str| match line.split_whitespace().next() {
        Some("f") => line.split_whitespace().map(corner).collect::<String>().trim_end().to_owned() + "\n",
        _ => format!("{line}\n"),
    };
    text.lines().map(line).collect()
}

/// An STL file is text in any encoding and letter case, or else binary.
fn stl(bytes: &[u8], path: &Path) -> std::io::Result<mesh_loader::Scene> {
    let text = text::decode(bytes, path).map(|text| text.to_ascii_lowercase());
    match text.ok().filter(|text| text.trim_start().starts_with("solid")) {
        Some(text) => mesh_loader::stl::from_slice(text.replace(|c: char| !c.is_ascii(), "_").as_bytes()),
        None => mesh_loader::stl::from_slice(bytes),
    }
}

fn parts(scene: std::io::Result<mesh_loader::Scene>, path: &Path) -> Result<Vec<Part>, Error> {
    let scene = scene.map_err(|cause| Error::invalid(path, format!("the mesh is damaged: {cause}")))?;
    let part = |mesh: mesh_loader::Mesh| {
        let corner = |index: u32| Some(Point3::from(mesh.vertices.get(index as usize)?.map(f64::from)));
        let triangles = mesh.faces.iter().filter_map(|&[a, b, c]| Some([corner(a)?, corner(b)?, corner(c)?]));
        Part { triangles: triangles.collect(), name: mesh.name }
    };
    Ok(scene.meshes.into_iter().map(part).collect())
}
