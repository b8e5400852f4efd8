"""Formats that are not read, and how each is loaded with its usual library."""

import re
from typing import NamedTuple

from .._errors import InputError
from .files import File


class _Format(NamedTuple):
    what: str
    suffixes: str
    #: Matches the start of such a file, whatever it is called.
    start: bytes | None
    imports: str
    #: What `read_points` takes, with {} for the path.
    load: str


_ANY_LINE = rb"(?:[^\n]*\n)*?"
_FORMATS = (
    _Format(
        "a mesh",
        ".stl .off .glb .gltf .3mf .dae .step .stp",
        rb"solid[^\n]*\n\s*facet normal|C?N?OFF\s+(#|\d)|glTF",
        "trimesh",
        "trimesh.load_mesh({}).vertices",
    ),
    _Format(
        "a mesh",
        ".vtk .vtu .msh .mesh .xdmf",
        rb"# vtk DataFile|\$MeshFormat|MeshVersionFormatted",
        "meshio",
        "meshio.read({}).points",
    ),
    _Format("a laser scan", ".las .laz", rb"LASF.{0,30}\0", "laspy", "laspy.read({}).xyz"),
    _Format(
        "a laser scan",
        ".e57",
        rb"ASTM-E57",
        "pye57",
        "pye57.E57({}).read_scan(0, ignore_missing_fields=True), "
        "coords='cartesianX,cartesianY,cartesianZ'",
    ),
    _Format(
        "a point cloud",
        ".pcd",
        rb"# \.PCD|VERSION [\d.]+\s+FIELDS",
        "numpy, open3d",
        "numpy.asarray(open3d.io.read_point_cloud({}).points)",
    ),
    _Format(
        "a molecule",
        ".pdb .ent .cif .mmcif .pqr .pdbqt",
        rb"HEADER    \S|"
        + _ANY_LINE
        + rb"((ATOM  |HETATM)[ \d]{4}\d [^\n]{18}[ \d-]{4}\.\d{3}|_atom_site[._]\w+\s*\n)",
        "gemmi",
        "[site.atom.pos.tolist() for site in gemmi.read_structure({})[0].all()]",
    ),
    _Format(
        "a molecule",
        ".sdf .mol .gro .extxyz .cube .lammpstrj .vasp",
        rb"(?:[^\n]*\n){3}[ \d]+V[23]000",
        "ase.io",
        "ase.io.read({}).positions",
    ),
    _Format(
        "a molecule",
        ".mol2",
        _ANY_LINE + rb"@<TRIPOS>",
        "MDAnalysis",
        "MDAnalysis.Universe({}).atoms.positions",
    ),
    _Format(
        "a GIS file",
        ".shp .shx .dbf .gpkg .kml .kmz .gpx .gml .fgb .dxf .topojson .geojsons",
        rb"\0\0\x27\x0a\0{20}|SQLite format 3\0.{52}GP|<[^\0]{0,999}?(?<=<)(kml|gpx)\b",
        "geopandas",
        "geopandas.read_file({})",
    ),
    _Format(
        "a raster",
        ".tif .tiff",
        rb"II\*\0|MM\0\*|(?i:ncols\s+\d+\s+nrows\s)",
        "rioxarray",
        "rioxarray.open_rasterio({}, masked=True)[0].rename('p'), missing='skip'",
    ),
    _Format(
        "a FITS file or VOTable",
        ".fits .fit .vot",
        rb"SIMPLE  =|<[^\0]{0,999}?(?<=<)VOTABLE",
        "astropy.table",
        "astropy.table.Table.read({})",
    ),
    _Format(
        "a MATLAB file",
        ".mat",
        rb"MATLAB [\d.]+ MAT-file",
        "scipy.io",
        "scipy.io.loadmat({})['points']",
    ),
    _Format(
        "a NetCDF or HDF5 file",
        ".nc .h5 .hdf5",
        rb"CDF[\1\2\5]|\x89HDF",
        "xarray",
        "xarray.open_dataset({})",
    ),
    _Format(
        "an Arrow file",
        ".feather .arrow",
        rb"ARROW1\0",
        "pyarrow.feather",
        "pyarrow.feather.read_table({})",
    ),
    _Format("an R file", ".rds .rdata .rda", None, "pyreadr", "[*pyreadr.read_r({}).values()][0]"),
    _Format("a Stata file", ".dta", rb"<stata_dta>", "pandas", "pandas.read_stata({})"),
    _Format("an SPSS file", ".sav", rb"\$FL[23]", "pandas", "pandas.read_spss({})"),
    _Format("compressed with zstd", ".zst", rb"\x28\xb5\x2f\xfd", "pandas", "pandas.read_csv({})"),
    _Format(
        "a web page", "", rb"\s*(?i:<!doctype html|<html)", "pandas", "pandas.read_html({})[0]"
    ),
    _Format("XML", "", rb"\s*<\?xml", "pandas", "pandas.read_xml({})"),
)
JSON = _Format("JSON but not GeoJSON", "", None, "pandas", "pandas.read_json({})")
JSON_LINES = _Format("JSON, a value a line", "", None, "pandas", "pandas.read_json({}, lines=True)")
GEOPARQUET = _Format("GeoParquet", "", None, "geopandas", "geopandas.read_parquet({})")
BY_SUFFIX = {suffix: form for form in _FORMATS for suffix in form.suffixes.split()}
_ARCHIVE = re.compile(rb"7z\xbc\xaf|Rar!\x1a|\x1f\x8b|PK\x03\x04|.{257}ustar[ \0]", re.DOTALL)
#: Text tables go by these names too, so the content decides.
_SHARED_SUFFIXES = (".las", ".mat", ".fit", ".dta", ".mol", ".mesh", ".ent", ".off", ".nc")


def refuse_other_formats(file: File) -> None:
    """Refuse a file of a known format that is not a table."""
    may_be_a_table = file.suffix in _SHARED_SUFFIXES and 0 not in file.head
    named = None if may_be_a_table else BY_SUFFIX.get(file.suffix)
    head = file.head.removeprefix(b"\xef\xbb\xbf")
    found = (form for form in _FORMATS if form.start and re.match(form.start, head, re.DOTALL))
    if form := named or next(found, None):
        raise refusal(form, str(file.path))
    if _ARCHIVE.match(head):
        raise InputError("this is an archive that is not read; unpack it, and give one table")


def refusal(form: _Format, path: str) -> InputError:
    return InputError(
        f"this is {form.what}, which is not read directly. In Python:\n"
        f"    import {form.imports}\n"
        f"    model = sk.read_points({form.load.format(repr(path))})"
    )
