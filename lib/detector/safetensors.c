#include "detector/safetensors.h"

#include "base/error.h"
#include "detector/file.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "tensors are copied as they are stored");

enum { PREFIX_BYTES = 8, ELEMENT_BYTES = 4, MAX_HEADER_BYTES = 1 << 20 };

#define METADATA_KEY "__metadata__"
#define REMEDY "; copy or export the file again"

scarp_excerpt scarp_excerpt_of(const char *text) {
    scarp_excerpt excerpt = {{0}};
    for (size_t i = 0; text[i] && i + 1 < sizeof excerpt.text; i++)
        excerpt.text[i] = text[i] >= ' ' && text[i] <= '~' ? text[i] : '?';
    return excerpt;
}

size_t scarp_tensor_count(const scarp_tensor *tensor) {
    size_t count = 1;
    for (int axis = 0; axis < tensor->rank; axis++)
        count *= tensor->shape[axis];
    return count;
}

static size_t byte_count(const scarp_tensor *tensor) {
    return scarp_tensor_count(tensor) * ELEMENT_BYTES;
}

static scarp_status check_finite(const scarp_tensor *tensor, scarp_error *error) {
    size_t count = tensor->integer ? 0 : scarp_tensor_count(tensor);
    for (size_t i = 0; i < count; i++) {
        float value;
        memcpy(&value, (const char *)tensor->data + i * ELEMENT_BYTES, sizeof value);
        if (!isfinite(value))
            return scarp_fail(error, SCARP_BAD_FILE,
                              "tensor '%s' is not finite: element %zu is %s; if training diverged, "
                              "train again with a lower learning rate",
                              tensor->name, i, isnan(value) ? "NaN" : "infinite");
    }
    return SCARP_OK;
}

/* The entry if it is an integer from 0 to INT_MAX, and otherwise -1. */
static int natural_at(const json_t *array, size_t index) {
    const json_t *entry = json_array_get(array, index);
    json_int_t value = json_is_integer(entry) ? json_integer_value(entry) : -1;
    return value >= 0 && value <= INT_MAX ? (int)value : -1;
}

static scarp_status read_type(scarp_tensor *tensor, const json_t *entry, scarp_error *error) {
    const char *type = json_string_value(json_object_get(entry, "dtype"));
    if (!type)
        return scarp_fail(error, SCARP_BAD_FILE, "tensor '%s' has no dtype" REMEDY, tensor->name);

    tensor->integer = strcmp(type, "I32") == 0;
    if (!tensor->integer && strcmp(type, "F32") != 0)
        return scarp_fail(error, SCARP_BAD_FILE,
                          "tensor '%s' has dtype %s; convert weights to F32 and edges to I32",
                          tensor->name, scarp_excerpt_of(type).text);
    return SCARP_OK;
}

static scarp_status read_shape(scarp_tensor *tensor, const json_t *entry, scarp_error *error) {
    const json_t *shape = json_object_get(entry, "shape");
    bool valid = json_is_array(shape) && json_array_size(shape) <= SCARP_TENSOR_MAX_RANK;
    double count = 1;

    for (; valid && (size_t)tensor->rank < json_array_size(shape); tensor->rank++) {
        tensor->shape[tensor->rank] = natural_at(shape, tensor->rank);
        count *= tensor->shape[tensor->rank];
        valid = count >= 1 && count <= INT_MAX / (double)ELEMENT_BYTES;
    }
    if (!valid)
        return scarp_fail(error, SCARP_BAD_FILE,
                          "tensor '%s' has an impossible shape: it needs up to %d positive sizes, "
                          "for less than 2 GiB in all" REMEDY,
                          tensor->name, SCARP_TENSOR_MAX_RANK);
    return SCARP_OK;
}

static scarp_status read_place(scarp_tensor *tensor, const json_t *entry, const char *data,
                               size_t size, scarp_error *error) {
    const json_t *offsets = json_object_get(entry, "data_offsets");
    int begin = natural_at(offsets, 0), end = natural_at(offsets, 1);

    if (json_array_size(offsets) != 2 || begin < 0 || end < begin)
        return scarp_fail(error, SCARP_BAD_FILE, "tensor '%s' has impossible data_offsets" REMEDY,
                          tensor->name);
    if ((size_t)(end - begin) != byte_count(tensor))
        return scarp_fail(error, SCARP_BAD_FILE,
                          "tensor '%s' has %d bytes, but its shape needs %zu" REMEDY, tensor->name,
                          end - begin, byte_count(tensor));
    if ((size_t)end > size)
        return scarp_fail(error, SCARP_BAD_FILE,
                          "the file is truncated: tensor '%s' ends %zu bytes past its end" REMEDY,
                          tensor->name, (size_t)end - size);

    tensor->data = data + begin;
    return SCARP_OK;
}

static scarp_status read_metadata(scarp_safetensors *file, json_t *header, scarp_error *error) {
    json_t *metadata = json_object_get(header, METADATA_KEY);
    file->metadata = metadata ? json_incref(metadata) : json_object();
    if (!file->metadata)
        return scarp_fail_memory(error);
    if (!json_is_object(file->metadata))
        return scarp_fail(error, SCARP_BAD_FILE, METADATA_KEY " is not an object" REMEDY);

    const char *key;
    json_t *value;
    json_object_foreach(file->metadata, key, value) {
        if (!json_is_string(value))
            return scarp_fail(error, SCARP_BAD_FILE,
                              "metadata '%s' is not a string; put its value in quotes",
                              scarp_excerpt_of(key).text);
    }
    return SCARP_OK;
}

static scarp_status read_tensors(scarp_safetensors *file, json_t *header, const char *data,
                                 size_t size, scarp_error *error) {
    file->tensors = calloc(json_object_size(header) + 1, sizeof *file->tensors);
    if (!file->tensors)
        return scarp_fail_memory(error);

    const char *name;
    json_t *entry;
    json_object_foreach(header, name, entry) {
        if (strcmp(name, METADATA_KEY) == 0)
            continue;

        scarp_tensor *tensor = &file->tensors[file->count++];
        memcpy(tensor->name, scarp_excerpt_of(name).text, sizeof tensor->name);
        if (read_type(tensor, entry, error) || read_shape(tensor, entry, error) ||
            read_place(tensor, entry, data, size, error))
            return SCARP_BAD_FILE;
    }
    return SCARP_OK;
}

static int compare_places(const void *first, const void *second) {
    const char *a = ((const scarp_tensor *)first)->data, *b = ((const scarp_tensor *)second)->data;
    return (a > b) - (a < b);
}

static scarp_status check_data(scarp_safetensors *file, const char *data, size_t size,
                               scarp_error *error) {
    qsort(file->tensors, file->count, sizeof *file->tensors, compare_places);

    size_t used = 0;
    const char *end = data;
    for (size_t i = 0; i < file->count; i++) {
        const scarp_tensor *tensor = &file->tensors[i];
        if ((const char *)tensor->data < end)
            return scarp_fail(error, SCARP_BAD_FILE, "tensors '%s' and '%s' overlap" REMEDY,
                              tensor[-1].name, tensor->name);
        if (check_finite(tensor, error) != SCARP_OK)
            return SCARP_BAD_FILE;

        end = (const char *)tensor->data + byte_count(tensor);
        used += byte_count(tensor);
    }

    if (used != size)
        return scarp_fail(error, SCARP_BAD_FILE, "%zu bytes belong to no tensor" REMEDY,
                          size - used);
    return SCARP_OK;
}

static scarp_status read_header_size(const char *bytes, size_t size, uint64_t *header_size,
                                     scarp_error *error) {
    if (size <= PREFIX_BYTES)
        return scarp_fail(error, SCARP_BAD_FILE,
                          "the file is truncated: it has only %zu bytes" REMEDY, size);
    if (bytes[PREFIX_BYTES] != '{')
        return scarp_fail(error, SCARP_BAD_FILE,
                          "this is not a safetensors file: it has no JSON header" REMEDY);

    memcpy(header_size, bytes, PREFIX_BYTES);
    if (*header_size > MAX_HEADER_BYTES)
        return scarp_fail(error, SCARP_BAD_FILE,
                          "the header claims %ju bytes, past the limit of %d" REMEDY,
                          (uintmax_t)*header_size, MAX_HEADER_BYTES);
    if (*header_size > size - PREFIX_BYTES)
        return scarp_fail(error, SCARP_BAD_FILE,
                          "the file is truncated: it ends inside its header" REMEDY);
    return SCARP_OK;
}

scarp_status scarp_safetensors_parse(scarp_safetensors *file, const void *bytes, size_t size,
                                     scarp_error *error) {
    *file = (scarp_safetensors){0};
    uint64_t header_size = 0;
    if (read_header_size(bytes, size, &header_size, error) != SCARP_OK)
        return SCARP_BAD_FILE;

    const char *text = (const char *)bytes + PREFIX_BYTES;
    json_error_t cause;
    json_t *header = json_loadb(text, header_size, JSON_REJECT_DUPLICATES, &cause);
    if (!header)
        return scarp_fail(error, SCARP_BAD_FILE,
                          "the header is not valid JSON at byte %d: %s" REMEDY,
                          PREFIX_BYTES + cause.position, scarp_excerpt_of(cause.text).text);

    const char *data = text + header_size;
    size_t data_size = size - PREFIX_BYTES - header_size;
    scarp_status status = read_metadata(file, header, error);
    if (status == SCARP_OK)
        status = read_tensors(file, header, data, data_size, error);
    if (status == SCARP_OK)
        status = check_data(file, data, data_size, error);

    json_decref(header);
    return status;
}

void scarp_safetensors_clear(scarp_safetensors *file) {
    json_decref(file->metadata);
    free(file->tensors);
    *file = (scarp_safetensors){0};
}

const scarp_tensor *scarp_safetensors_find(const scarp_safetensors *file, const char *name) {
    for (size_t i = 0; i < file->count; i++) {
        if (strcmp(file->tensors[i].name, name) == 0)
            return &file->tensors[i];
    }
    return NULL;
}

static json_t *describe_tensor(const scarp_tensor *tensor, size_t offset) {
    static const char *const SHAPE_FORMATS[] = {"[]", "[i]", "[ii]", "[iii]"};
    json_t *shape = json_pack(SHAPE_FORMATS[tensor->rank], tensor->shape[0], tensor->shape[1],
                              tensor->shape[2]);
    size_t end = offset + byte_count(tensor);

    return json_pack("{s:s, s:o, s:[II]}", "dtype", tensor->integer ? "I32" : "F32", "shape", shape,
                     "data_offsets", (json_int_t)offset, (json_int_t)end);
}

static char *encode_header(const scarp_safetensors *file, size_t *data_size) {
    json_t *header = json_pack("{s:O}", METADATA_KEY, file->metadata);
    bool complete = header != NULL;

    *data_size = 0;
    for (size_t i = 0; complete && i < file->count; i++) {
        const scarp_tensor *tensor = &file->tensors[i];
        complete = !json_object_set_new(header, tensor->name, describe_tensor(tensor, *data_size));
        *data_size += byte_count(tensor);
    }

    char *text = complete ? json_dumps(header, JSON_COMPACT) : NULL;
    json_decref(header);
    return text;
}

static char *encode(const scarp_safetensors *file, size_t *size) {
    size_t data_size;
    char *header = encode_header(file, &data_size);
    if (!header)
        return NULL;

    /* Spaces pad the header, so that readers who map the file find the data aligned. */
    size_t length = strlen(header);
    uint64_t header_size = (length + 7) / 8 * 8;
    *size = PREFIX_BYTES + header_size + data_size;

    char *bytes = malloc(*size);
    if (bytes) {
        char *end = mempcpy(bytes, &header_size, PREFIX_BYTES);
        memset(mempcpy(end, header, length), ' ', header_size - length);
        end += header_size;
        for (size_t i = 0; i < file->count; i++)
            end = mempcpy(end, file->tensors[i].data, byte_count(&file->tensors[i]));
    }

    free(header);
    return bytes;
}

scarp_status scarp_safetensors_save(const scarp_safetensors *file, const char *path,
                                    scarp_error *error) {
    for (size_t i = 0; i < file->count; i++) {
        if (check_finite(&file->tensors[i], error) != SCARP_OK)
            return SCARP_BAD_FILE;
    }

    size_t size;
    char *bytes = encode(file, &size);
    if (!bytes)
        return scarp_fail_memory(error);

    scarp_status status = scarp_file_write(path, bytes, size, error);
    free(bytes);
    return status;
}
