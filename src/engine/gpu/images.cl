// Snapshots, and their products with waves and images. A work-item has four rows of the target at one x, in each plane
// of one block.
//
// For each frame and block, `footprints` holds where the block begins in a snapshot, in bands, and its span of the
// target's bands. Its samples lie as `[y][x][row]`.

#define BAND 16
#define GROUP 4
#define AT(array, index) (*(global float4*)((array) + (index)))

#define SNAPSHOT_ARGUMENTS \
    global const uint2* restrict footprints, long first_block, long columns, long first_plane, long last_plane, \
    global ushort* restrict store, long start

#define FIND_CELLS \
    const int row = 4 * get_global_id(0), x = get_global_id(1), blocks_before = first_plane / GROUP + get_global_id(2); \
    const int first = max(GROUP * blocks_before, (int)first_plane); \
    const int planes = min(GROUP * (blocks_before + 1), (int)last_plane) - first; \
    global const uint2* blocks = footprints + first_block + blocks_before * (columns / GROUP); \
    const Held own = held(blocks, columns, x, row); \
    if (!own.stride) return;

// Where a snapshot holds a cell of a block's first plane, and how far on that of each next plane. That is 0 if it holds none.
typedef struct {
    long first;
    int stride;
} Held;

inline Held held(global const uint2* blocks, int columns, int x, int row) {
    if (x < 0 || x >= columns) return (Held){0, 0};
    const uint2 block = blocks[x / GROUP];
    const int top = BAND * (block.y & 0xffff), bottom = BAND * (block.y >> 16);
    if (row < top || row >= bottom) return (Held){0, 0};
    return (Held){BAND * (long)block.x + x % GROUP * (bottom - top) + row - top, GROUP * (bottom - top)};
}

#define SAMPLES(place, plane) (*(global ushort4*)(store + start + (place).first + (plane) * (place).stride))

inline float4 unpack(ushort4 samples) {
    return as_float4(convert_uint4(samples) << 16);
}

// A field as the forces drive it: with the memories of its loss, if `memories` is not negative.
inline float4 driven(global const float* fields, global const float* state, long first, long memories, long pitch,
                     long field, long cell, float4 strength, float gain) {
    const float4 value = AT(fields, first + field * pitch + cell);
    if (memories < 0) return value;
    const long slow = memories + 2 * field * pitch + cell;
    return (value + strength * (AT(state, slow) + AT(state, slow + pitch))) / (1.0f - strength * gain);
}

kernel void take_snapshot(SNAPSHOT_ARGUMENTS, global const float* restrict fields, long first_field, long top,
                          long stride_x, long stride_y, long pitch, global const float* restrict state, long memories,
                          global const float* restrict strengths, float gain, long is_coupled,
                          global const float* restrict alphas, float weight, float other, float slope, float other_slope) {
    FIND_CELLS
    for (int plane = 0; plane < planes; plane++) {
        const long cell = top + row + x * stride_x + (first + plane) * stride_y;
        const float4 strength = memories < 0 ? (float4)(0.0f) : AT(strengths, cell);
        float4 value = driven(fields, state, first_field, memories, pitch, 0, cell, strength, gain);
        if (is_coupled) {
            const float4 excess = driven(fields, state, first_field, memories, pitch, 1, cell, strength, gain);
            value = weight * value + other * excess + AT(alphas, cell) * (slope * value + other_slope * excess);
        }
        SAMPLES(own, plane) = convert_ushort4((as_uint4(value) + 0x8000) >> 16);
    }
}

#define PRODUCT_ARGUMENTS \
    SNAPSHOT_ARGUMENTS, global float* restrict image, long depth, long width, long half_offsets, \
    global float* restrict wave, long top, long stride_x, long stride_y

#define WAVE(plane) AT(wave, top + row + x * stride_x + (first + plane) * stride_y)
#define IMAGE(plane, h) AT(image, ((x + (first + plane) * width) * half_offsets + h) * depth + row)
// The incident wave that half-offset h ties to a cell.
#define PARTNER(h) held(blocks, columns, x + half_offsets - 1 - 2 * h, row)

kernel void scatter(PRODUCT_ARGUMENTS) {
    FIND_CELLS
    for (int plane = 0; plane < planes; plane++) {
        const float4 before = WAVE(plane);
        float4 force = 0.0f;
        for (int h = 0; h < half_offsets; h++) {
            const Held partner = PARTNER(h);
            if (partner.stride) force += IMAGE(plane, h) * unpack(SAMPLES(partner, plane));
        }
        WAVE(plane) = before - force;
    }
}

kernel void correlate(PRODUCT_ARGUMENTS) {
    FIND_CELLS
    for (int plane = 0; plane < planes; plane++) {
        const float4 adjoint = WAVE(plane);
        for (int h = 0; h < half_offsets; h++) {
            const Held partner = PARTNER(h);
            if (partner.stride) IMAGE(plane, h) += adjoint * unpack(SAMPLES(partner, plane));
        }
    }
}

kernel void illuminate(PRODUCT_ARGUMENTS) {
    FIND_CELLS
    for (int plane = 0; plane < planes; plane++) {
        const float4 incident = unpack(SAMPLES(own, plane));
        IMAGE(plane, 0) += incident * incident;
    }
}
