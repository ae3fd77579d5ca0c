// A sparse matrix times a vector, added to another: injection, recording, and the links of a surface. Each work-item
// sums one row in a fixed order, so no result depends on timing.
kernel void add_sums(global float* to, long to_start, global const float* from, long from_start, long count,
                     global const long* targets, global const uint2* places, global const uint* starts,
                     global const long* sources, global const float* weights,
                     global const ushort2* spans, long first_span, long skipped_bands) {
    const long row = get_global_id(0);
    if (row >= count) return;
    // A target in the wave has a block and a band, and takes nothing while that is not stepped.
    const uint2 place = places[row];
    if (place.x != UINT_MAX) {
        const ushort2 span = spans[first_span + place.x];
        if (place.y + skipped_bands < span.x || place.y + skipped_bands >= span.y) return;
    }
    float sum = 0.0f;
    for (uint entry = starts[row]; entry < starts[row + 1]; entry++) {
        sum = fma(weights[entry], from[from_start + sources[entry]], sum);
    }
    to[to_start + targets[row]] += sum;
}
