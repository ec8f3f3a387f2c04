"""The whole section, from the symmetric part that a solution covers."""

import numpy as np

from ductref.results.fields import Array, Fields

_ON_MIRROR = 1e-11  # of the section's size


def mirror_images(points: Array, mirrors: int) -> list[Array]:
    """Each turn of the points, followed by that of their reflection in the x axis."""
    if not mirrors:
        return [points]
    z = points[..., 0] + 1j * points[..., 1]
    turned = [w * np.exp(2j * np.pi * k / mirrors) for k in range(mirrors) for w in (z, z.conj())]
    return [np.stack([w.real, w.imag], axis=-1) for w in turned]


def whole(fields: Fields) -> Fields:
    """The nodal values on one mesh of all the images, which share the nodes on the mirrors."""
    if not (mirrors := fields.mirrors):
        return fields
    count, z = len(fields.points), fields.points @ [1, 1j]
    first, last = (
        (np.abs(w.imag) <= near) & (w.real >= -near)
        for near in [_ON_MIRROR * np.abs(z).max()]
        for w in (z, z * np.exp(-1j * np.pi / mirrors))
    )
    number = np.arange(2 * mirrors * count).reshape(mirrors, 2, count)
    number[:, 1, first] = number[:, 0, first]
    number[:, 1, last] = np.roll(number[:, 0, last], 1, axis=0)
    number[..., first & last] = number[0, 0, first & last]
    kept, number = np.unique(number, return_inverse=True)

    cells = fields.cells
    backward = cells[:, ::-1]  # so that a reflected cell runs anticlockwise too
    backward = np.where(backward[:, :1] < 0, np.roll(backward, -1, axis=1), backward)
    images = [
        np.where(own < 0, -1, nodes[own])
        for nodes, own in zip(number.reshape(-1, count), [cells, backward] * mirrors, strict=True)
    ]
    return Fields(
        np.vstack(mirror_images(fields.points, mirrors))[kept],
        np.vstack(images),
        {name: values[..., kept % count] for name, values in fields.values.items()},
        {name: errors[..., kept % count] for name, errors in fields.errors.items()},
        fields.coordinates,
    )
