// One pass of one time step. The host defines the capitals, and the equation writes the body.
//
// A work-item has two rows at one x, and marches along y. It keeps the neighbours along y in registers, so that each
// value comes from memory once. Those along z and x come through the cache, where the items beside it have put them.

#define AT(array, index) (*(global float2*)((array) + (index)))

// So many registers leave room for few work-items, too few to hide the wait for memory. So each fetches its next plane
// early. It also hides from the compiler that the PML's constants never change, which would be held in yet more.
#if IS_NVIDIA
#define FETCH(array, index) __asm__ volatile("prefetch.global.L2 [%0];" ::"l"((array) + (index)))
#define HIDE(pointer) __asm__ volatile("" : "+l"(pointer))
#else
#define FETCH(array, index)
#define HIDE(pointer)
#endif

// The cells so many rows down, put together from aligned loads, which the arms of a stencil share.
inline float2 shifted(global const float* array, long index, int away) {
    if (away % 2 == 0) return AT(array, index + away);
    const float2 upper = AT(array, index + away - 1), lower = AT(array, index + away + 1);
    return (float2)(upper.y, lower.x);
}

// Which of a layer's slots a cell lies in, counted through both ends of its axis, or -1.
inline int slot(int cell, int size, int slots, bool has_near, bool has_far) {
    if (cell < slots) return has_near ? cell : -1;
    return has_far && cell >= size - slots ? cell - size + 2 * slots : -1;
}

kernel void pass(global const float* restrict now, global float* restrict next, global const float* restrict fluxes,
                 global float* restrict state, global float* restrict absorbed, global const float* restrict profiles,
                 global const ushort2* restrict spans, long first_span, long skipped_bands CONSTANTS) {
    const int z = 2 * get_global_id(0), x = get_global_id(1), first_plane = get_global_id(2) * MARCH;
    if (z >= ROWS || x >= COLUMNS) return;
    const int band = z / BAND;
    // A bit for each block on the way, set if it is stepped.
    uint awake = 0;
    for (int y = first_plane, bit = 0; y < min(first_plane + MARCH, PLANES); y += GROUP, bit++) {
        const ushort2 span = spans[first_span + y / GROUP * (COLUMNS / GROUP) + x / GROUP];
        awake |= (uint)(band + skipped_bands >= span.x && band + skipped_bands < span.y) << bit;
    }
    QUEUES
    bool is_primed = false;
    for (int first = first_plane; awake; first += GROUP, awake >>= 1) {
        if (!(awake & 1)) {
            is_primed = false;
            continue;
        }
        const int block = first / GROUP * (COLUMNS / GROUP) + x / GROUP;
        long cell = ORIGIN + z + x * STRIDE_X + first * STRIDE_Y;
        if (!is_primed) {
            PRIME
        }
        is_primed = true;
        #pragma unroll 1
        for (int y = first; y < min(first + GROUP, PLANES); y++, cell += STRIDE_Y) {
            global const float* layers = profiles;
            HIDE(layers);
            BODY
        }
    }
}
