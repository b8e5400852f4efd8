"""GeoJSON, zips, scans and meshes, and the formats that are refused."""

import gzip
import io
import json
import tarfile
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import plyfile
import pytest
from numpy.testing import assert_array_equal

import stochkernel as sk

BOX = [[x, y, z] for x in (0, 2) for y in (0, 3) for z in (0, 5)]
PLY = "ply\nformat ascii 1.0\nelement vertex 8\n" + "".join(f"property float {a}\n" for a in "xyz")


def lines(form):
    return "".join(form.format(*corner) + "\n" for corner in BOX)


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def saved(save):
    save(file := io.BytesIO())
    return file.getvalue()


def binary_ply(file):
    fields = [(name, "f4") for name in ("nx", "x", "y", "z", "red")]
    vertices = np.array([(1, *corner, 255) for corner in BOX], fields)
    faces = np.array([([0, 1, 2],)], [("vertex_indices", "i4", (3,))])
    describe = plyfile.PlyElement.describe
    plyfile.PlyData([describe(vertices, "vertex"), describe(faces, "face")], byte_order=">").write(
        file
    )


def feature(geometry, **properties):
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, **more):
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


CSV, FRAME = "x,y,z\n" + lines("{},{},{}"), pd.DataFrame(BOX, columns=list("xyz"))
OBJ = "# a box\no box\n" + lines("v {} {} {} 0.1 0.2 0.3\nvn 0 0 1\nvt 0 1") + "f 1 2 4\nf 1 4 3\n"
BOXES = {
    "a.obj": OBJ,
    "obj.txt": OBJ,
    "a.obj.gz": gzip.compress(OBJ.encode()),
    "normals.xyz": lines("{} {} {} -0.5774 0.5774 0.5774"),
    "intensity.xyz": lines("{},{},{},0.5"),
    "headed.xyz": "//X Y Z R G B\n" + lines("{} {} {} 1 2 3"),
    "molecule.xyz": "8\nenergy = -76.4 eV\n" + lines("C {}.0 {}.0 {}.0"),
    "colours.pts": "8\n" + lines("{} {} {} -900 0 250 90"),
    "text.ply": PLY + "end_header\n" + lines("{} {} {}"),
    "binary.ply": saved(binary_ply),
    "ply.dat": saved(binary_ply),
    "csv.zip": zipped({"d/": "", "d/a.csv": CSV, "__MACOSX/d/._a.csv": "?", "README.txt": "Hi"}),
    "ply.zip": zipped({"a.ply": saved(binary_ply)}),
    "parquet.zip": zipped({"a.parquet": saved(FRAME.to_parquet)}),
    "xlsx.zip": zipped({"a.xlsx": saved(lambda file: FRAME.to_excel(file, index=False))}),
    "npy.zip": zipped({"a.npy": saved(lambda file: np.save(file, BOX))}),
    "xlsx.csv": saved(lambda file: FRAME.to_excel(file, index=False)),
    "text.xls": CSV.replace(",", "\t"),
    "gzip.csv": gzip.compress(CSV.encode()),
    "plain.csv.gz": CSV,
    "utm.geojson": collection(
        feature({"type": "MultiPoint", "coordinates": BOX}),
        crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}},
    ),
}


@pytest.mark.parametrize("name", BOXES)
def test_the_corners_of_a_box(write, name):
    model = sk.read_points(write(BOXES[name], name))
    assert_array_equal(model.points, BOX)
    assert_array_equal(model.probs, 1)


@pytest.mark.parametrize("name", ["a.geojson", "a.json"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_geojson(write, name, encoding):
    content = collection(
        feature({"type": "Point", "coordinates": [11.5, 48.1, 520]}, p=1, x=7, y=7),
        feature(None, p=1),
        feature({"type": "MultiPoint", "coordinates": [[11.6, 48.3], [11.9, 48.2]]}, p="50%"),
    )
    with pytest.warns(UserWarning, match=r"1 row skipped.*feature 1 \(from 0\)"):
        model = sk.read_points(write(content.encode(encoding), name), missing="skip")
    assert model.points.tolist() == [[11.5, 48.1], [11.6, 48.3], [11.9, 48.2]]
    assert (model.probs.tolist(), model.crs) == ([1, 0.5, 0.5], "EPSG:4326")


def tarred(file):
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))


ATOM = "ATOM      1  N   THR A   1      17.047  14.099   3.625  1.00 13.79           N\n"
REFUSED = {
    "a.pdb": (ATOM, "gemmi"),
    "pdb.txt": ("HEADER    PLANT PROTEIN\n" + ATOM * 3, "gemmi"),
    "pdb.zip": (zipped({"a.pdb": ATOM}), "gemmi"),
    "frames.xyz": (BOXES["molecule.xyz"] * 2, "ase.io"),
    "kernel.json": ('{"format": "stochkernel"}', "saved kernel"),
    "off.txt": ("OFF\n8 0 0\n" + lines("{} {} {}"), "trimesh"),
    "a.stl": (bytes(84), "trimesh"),
    "stl.txt": ("solid a\n facet normal 0 0 1\n", "trimesh"),
    "a.las": (b"LASF" + bytes(200), "laspy"),
    "pcd.txt": ("# .PCD v0.7\nFIELDS x y z\n" + lines("{} {} {}"), "open3d"),
    "vtk.txt": ("# vtk DataFile Version 3.0\n" + lines("{} {} {}"), "meshio"),
    "a.asc": ("ncols 3\nnrows 8\n" + lines("{} {} {}"), "rioxarray"),
    "gpx.xml": ('<?xml version="1.0"?>\n<gpx version="1.1">', "geopandas"),
    "shp.zip": (zipped({"a.shp": "", "a.dbf": ""}), "geopandas"),
    "a.json": ("[[1, 2],\n[3, 4]]", "read_json"),
    "a.jsonl": ('{"x": 1}\n{"x": 2}\n', "lines=True"),
    "a.tar.gz": (saved(tarred), "unpack it"),
    "two.zip": (zipped({"a.csv": CSV, "b.csv": CSV}), r"several files \('a.csv', 'b.csv'\)"),
    "cut.zip": (zipped({"a.csv": CSV})[:-30], "cannot be read"),
    "cut.ply": (PLY + "end_header\n0 0 0\n", "not readable as PLY"),
    "cut.pts": ("9\n" + lines("{} {} {}"), "counts 9 points, but 8 follow"),
    "cut.geojson": (collection()[:-3], "damaged JSON"),
    "short.obj": ("v 1 2 3\nv 1 2\n", "vertex 2, column 'z'"),
    "area.geojson": (collection(feature({"type": "Polygon", "coordinates": []})), "is a Polygon"),
    "odd.geojson": (collection(5), "not valid GeoJSON"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusal(write, name):
    content, message = REFUSED[name]
    with pytest.raises(sk.InputError, match=message):
        sk.read_points(write(content, name))


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "geo.parquet", "a.feather", "a.dta"])
def test_the_two_lines_of_a_refusal_load_the_file(tmp_path, name):
    points = gpd.GeoDataFrame(geometry=gpd.points_from_xy(*np.transpose(BOX)), crs=32632)
    writers = {"geo.parquet": points.to_parquet, "a.feather": FRAME.to_feather}
    (writers | {"a.dta": FRAME.to_stata}).get(name, points.to_file)(tmp_path / name)
    with pytest.raises(sk.InputError) as refusal:
        sk.read_points(tmp_path / name)
    names = {"sk": sk}
    for line in str(refusal.value).splitlines()[1:]:
        exec(line.strip(), names)
    assert_array_equal(names["model"].points, BOX)
