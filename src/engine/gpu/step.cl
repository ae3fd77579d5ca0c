// One pass of one time step. The host defines the capitals, and the equation writes the body.
//
// A work-item has one z and x, and marches along y. It keeps the neighbours along y in registers, so that each value
// comes from memory once. Those along z and x come through the cache, where the items beside it have put them.

// Which of a layer's slots a cell lies in, counted through both ends of its axis, or -1.
inline int slot(int cell, int size, int slots, bool has_near, bool has_far) {
    if (cell < slots) return has_near ? cell : -1;
    return has_far && cell >= size - slots ? cell - size + 2 * slots : -1;
}

kernel void pass(global const float* restrict now, global float* restrict next, global const float* restrict fluxes,
                 global float* restrict state, global float* restrict absorbed, global const float* restrict layers,
                 global const ushort2* restrict spans, long first_span, long skipped_bands CONSTANTS) {
    const int z = get_global_id(0), x = get_global_id(1);
    if (z >= ROWS || x >= COLUMNS) return;
    const int band = z / BAND;
    const int first_plane = get_global_id(2) * MARCH;
    QUEUES
    bool is_primed = false;
    for (int y = first_plane; y < first_plane + MARCH && y < PLANES; y++) {
        const int block = y / GROUP * (COLUMNS / GROUP) + x / GROUP;
        const ushort2 span = spans[first_span + block];
        if (band + skipped_bands < span.x || band + skipped_bands >= span.y) {
            is_primed = false;
            continue;
        }
        const long cell = ORIGIN + z + x * STRIDE_X + y * STRIDE_Y;
        BODY
        is_primed = true;
    }
}
