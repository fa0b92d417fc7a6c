"""Writes a synthetic `Basin` as a DELWAQ coupling, laid out as Delft3D-FLOW or as D-Flow FM does it."""

import numpy as np
import xarray as xr

REFERENCE = 3 * 86400  # seconds before the first record
CORNER = np.array([150_000.0, 420_000.0])


def _records(path, seconds, values):
    rows = np.zeros(len(seconds), [("time", "<i4"), ("values", "<f4", values.shape[1])])
    rows["time"], rows["values"][: len(values)] = seconds + REFERENCE, values
    rows.tofile(path)


def _words(path, *parts):
    path.write_bytes(
        b"".join(np.asarray(p, "<f4" if np.asarray(p).dtype.kind == "f" else "<i4").tobytes() for p in parts)
    )


def write_coupling(folder, basin, flexible=False, spread=False):
    """With `spread`, Delft3D-FLOW's river has a flow for each layer, and its times are in seconds."""
    folder.mkdir(exist_ok=True)
    columns, layers, records, stem = len(basin.bed), basin.layers, basin.records, folder / "basin"
    outer = [a for a, b in basin.pairs if b < 0]
    in_a_layer = len(outer) + flexible

    def segment(column, layer):
        return column + 1 + layer * columns

    pointers = [
        (segment(a, k), segment(b, k) if b >= 0 else -(outer.index(a) + 1 + k * in_a_layer))
        for k in range(layers)
        for a, b in basin.pairs
    ]
    flows, areas = [basin.level_flow.reshape(records, -1).copy()], [basin.sections.reshape(records, -1)]
    lengths = [np.full((len(pointers), 2), basin.size / 2)]
    if flexible:  # which has its boundaries on the other side, and its sources among the exchanges
        is_outer = np.array([b < 0 for _, b in pointers])
        pointers, flows[0][:, is_outer] = [(b, a) if b < 0 else (a, b) for a, b in pointers], -flows[0][:, is_outer]
        pointers += [(-(k + 1) * in_a_layer, segment(0, k)) for k in range(layers)]
        flows.append(np.tile(basin.river * (np.arange(layers) == basin.discharge_layer), (records, 1)))
        areas, lengths = [*areas, np.full((records, layers), 0.1)], [*lengths, np.full((layers, 2), 1e5)]
    level = len(pointers) + 2
    pointers += [(0, 0), (0, 1)] + [
        (segment(n, k), segment(n, k + 1)) for k in range(layers - 1) for n in range(columns)
    ]
    flows += [np.zeros((records, 2)), basin.down.reshape(records, -1)]
    areas += [np.zeros((records, 2)), np.full((records, (layers - 1) * columns), basin.size**2)]
    _words(stem.with_suffix(".poi"), np.pad(pointers, ((0, 0), (0, 2))))
    _words(stem.with_suffix(".len"), [0], *lengths, np.ones((len(pointers) - level + 2, 2)))
    volume = basin.volume.reshape(records + 1, -1)
    salinity = np.broadcast_to(np.arange(layers)[:, None] + basin.i, basin.volume.shape).reshape(volume.shape)
    series = {
        "vol": volume,
        "flo": np.hstack(flows),
        "are": np.hstack(areas),
        "vdf": 0 * volume + 1e-3,
        "sal": salinity,
    }
    for suffix, values in series.items():
        _records(stem.with_suffix(f".{suffix}"), basin.seconds, values)

    files = {"volumes": "vol", "areas": "are", "flows": "flo", "pointers": "poi", "lengths": "len", "salinity": "sal"}
    files |= {"vert-diffusion": "vdf"}
    lines = ["task full-coupling", "conversion-ref-time '20200529000000'", f"number-water-quality-layers {layers}"]
    (_flexible if flexible else _curvilinear)(stem, basin, outer, files, lines, spread)
    lines += [f"{key}-file  'basin.{suffix}'" for key, suffix in files.items()] + ["temperature-file none"]
    stem.with_suffix(".hyd").write_text("\n".join(lines) + "\n")
    return stem.with_suffix(".hyd")


def _curvilinear(stem, basin, outer, files, lines, spread):
    m, n, columns = basin.nx + 2, basin.ny + 2, len(basin.bed)
    grid = np.pad(np.arange(1, columns + 1).reshape(basin.nx, basin.ny), 1)
    _words(stem.with_suffix(".lga"), [n, m, columns, basin.layers, len(basin.pairs) * basin.layers + 2, 0, 0], grid)
    points = basin.size * np.indices((m, n)) + CORNER[:, None, None]
    _words(stem.with_suffix(".cco"), [m, n, 0, 0, 0, 0, basin.layers, *[0] * 9], points)
    _words(stem.with_suffix(".srf"), [n, m, columns, columns, columns, 0], np.full(columns, basin.size**2))
    files |= {"grid-indices": "lga", "grid-coordinates": "cco", "surfaces": "srf", "discharges": "src"}
    lines += ["constant-dispersion", " first-direction 0.1000E+01", " second-direction 1.0", "end-constant-dispersion"]
    lines += ["discharges", f"  2  2  {0 if spread else basin.discharge_layer + 1}  'river' normal", "end-discharges"]
    flows = basin.river * (np.arange(basin.layers) == basin.discharge_layer) if spread else [basin.river]
    text = ["SECONDS" * spread, "3 ; time dependent sources", "1 ; block function", f"{len(flows)} ; no. of sources"]
    text += [" ".join(map(str, range(1, len(flows) + 1))), "2 ; number of breakpoints", "1.0 1.0 ; scale factors"]
    for time in (REFERENCE, REFERENCE + 43200) if spread else ("3000000", "3120000"):
        text += [f"{time} ; breakpoint time", *(f"{flow:.6E} 1.0 ; SOURCE" for flow in flows)]
    stem.with_suffix(".src").write_text("\n".join(text) + "\n")


def _flexible(stem, basin, outer, files, lines, spread):
    columns = len(basin.bed)
    _words(stem.with_suffix(".srf"), [0], np.full(columns * basin.layers, basin.size**2))
    text = ["2", "bnd_sea", str(len(outer)), *(f"{-n - 1} 0.0 0.0 1.0 1.0" for n in range(len(outer)))]
    stem.with_suffix(".bnd").write_text("\n".join([*text, "src_river", "1", f"{-len(outer) - 1} 0.0 0.0 0.0 0.0\n"]))
    east, north = basin.corners.reshape(-1, 2).T / 111_195 / [[np.cos(np.radians(52))], [1]] + [[4.0], [52.0]]
    nodes = np.pad(np.arange(1, 4 * columns + 1).reshape(-1, 4), ((0, 0), (0, 1)), constant_values=-999)
    topology = {"face_node_connectivity": "mesh2d_face_nodes", "node_coordinates": "mesh2d_node_x mesh2d_node_y"}
    mesh = {"mesh2d": ((), 0, topology), "mesh2d_node_x": ("node", east), "mesh2d_node_y": ("node", north)}
    mesh["mesh2d_face_nodes"] = (
        ("face", "corner"),
        nodes.astype("i4"),
        {"start_index": 1, "_FillValue": np.int32(-999)},
    )
    xr.Dataset(mesh).to_netcdf(stem.with_suffix(".nc"), engine="scipy")
    files |= {"boundaries": "bnd", "grid-indices": "bnd", "waqgeom": "nc", "horizontal-surfaces": "srf"}
    lines += ["geometry unstructured", f"number-water-quality-segments-per-layer {columns}"]
