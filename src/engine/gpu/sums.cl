// A sparse matrix times a vector, added to another: injection, recording, and the links of a surface. A team of
// work-items sums each row in a fixed order, so no result depends on timing.
#define SUMS 128

kernel void add_sums(global float* to, long to_start, global const float* from, long from_start, long count, long team,
                     global const long* targets, global const uint2* places, global const uint* starts,
                     global const long* sources, global const float* weights,
                     global const ushort2* spans, long first_span, long skipped_bands) {
    local float parts[SUMS];
    const uint item = get_local_id(0), member = item % (uint)team;
    const long row = get_group_id(0) * (SUMS / (uint)team) + item / (uint)team;
    bool is_due = row < count;
    // A target in the wave has a block and a band, and takes nothing while that is not stepped.
    if (is_due && places[row].x != UINT_MAX) {
        const ushort2 span = spans[first_span + places[row].x];
        const long band = places[row].y + skipped_bands;
        is_due = band >= span.x && band < span.y;
    }
    float sum = 0.0f;
    if (is_due) {
        for (uint entry = starts[row] + member; entry < starts[row + 1]; entry += team) {
            sum = fma(weights[entry], from[from_start + sources[entry]], sum);
        }
    }
    parts[item] = sum;
    barrier(CLK_LOCAL_MEM_FENCE);
    if (is_due && member == 0) {
        for (uint other = 1; other < team; other++) sum += parts[item + other];
        to[to_start + targets[row]] += sum;
    }
}
