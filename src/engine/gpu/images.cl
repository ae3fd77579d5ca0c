// Snapshots, and their products with waves and images. A work-item has one row of the target in one column.
//
// For each group of columns, a footprint holds where it begins in a snapshot, its first row, and the row past its last.

#define GROUP 4

// Where a snapshot holds a cell, or -1 if it does not.
inline long held(global const uint4* footprint, long column, long row) {
    const uint4 group = footprint[column / GROUP];
    if (row < group.y || row >= group.z) return -1;
    return group.x + column % GROUP * (long)(group.z - group.y) + row - group.y;
}

inline float unpack(ushort sample) {
    return as_float((uint)sample << 16);
}

// A field as the forces drive it: with the memories of its loss, if `memories` is not negative.
inline float driven(global const float* fields, global const float* state, long first, long memories, long pitch,
                    long field, long cell, float strength, float gain) {
    const float value = fields[first + field * pitch + cell];
    if (memories < 0) return value;
    const long slow = memories + 2 * field * pitch + cell;
    return (value + strength * (state[slow] + state[slow + pitch])) / (1.0f - strength * gain);
}

kernel void take_snapshot(global const uint4* footprint, long columns, global ushort* store, long start,
                          global const float* fields, long first, long top, long stride, long pitch,
                          global const float* state, long memories, global const float* strengths, float gain,
                          long is_coupled, global const float* alphas, float own, float other, float own_slope,
                          float other_slope) {
    const long row = get_global_id(0), column = get_global_id(1);
    const long sample = column < columns ? held(footprint, column, row) : -1;
    if (sample < 0) return;
    const long cell = top + column * stride + row;
    const float strength = memories < 0 ? 0.0f : strengths[cell];
    float value = driven(fields, state, first, memories, pitch, 0, cell, strength, gain);
    if (is_coupled) {
        const float excess = driven(fields, state, first, memories, pitch, 1, cell, strength, gain);
        value = own * value + other * excess + alphas[cell] * (own_slope * value + other_slope * excess);
    }
    store[start + sample] = (as_uint(value) + 0x8000) >> 16;
}

// Where the snapshot holds the incident wave that half-offset h ties to a cell. It must lie in the same plane.
inline long partner(global const uint4* footprint, long column, long row, long plane, long half_offsets, long h) {
    const long shift = half_offsets - 1 - 2 * h;
    const long x = column % plane + shift;
    return x < 0 || x >= plane ? -1 : held(footprint, column + shift, row);
}

#define PRODUCT_ARGUMENTS \
    global const uint4* footprint, long columns, global const ushort* store, long start, global float* image, \
    long depth, long plane, long half_offsets, global float* wave, long top, long stride

kernel void scatter(PRODUCT_ARGUMENTS) {
    const long row = get_global_id(0), column = get_global_id(1);
    if (column >= columns || held(footprint, column, row) < 0) return;
    float force = 0.0f;
    for (long h = 0; h < half_offsets; h++) {
        const long sample = partner(footprint, column, row, plane, half_offsets, h);
        if (sample >= 0) force += image[(column * half_offsets + h) * depth + row] * unpack(store[start + sample]);
    }
    wave[top + column * stride + row] -= force;
}

kernel void correlate(PRODUCT_ARGUMENTS) {
    const long row = get_global_id(0), column = get_global_id(1);
    if (column >= columns || held(footprint, column, row) < 0) return;
    const float adjoint = wave[top + column * stride + row];
    for (long h = 0; h < half_offsets; h++) {
        const long sample = partner(footprint, column, row, plane, half_offsets, h);
        if (sample >= 0) image[(column * half_offsets + h) * depth + row] += adjoint * unpack(store[start + sample]);
    }
}

kernel void illuminate(PRODUCT_ARGUMENTS) {
    const long row = get_global_id(0), column = get_global_id(1);
    const long sample = column < columns ? held(footprint, column, row) : -1;
    if (sample < 0) return;
    const float incident = unpack(store[start + sample]);
    image[column * depth + row] += incident * incident;
}
