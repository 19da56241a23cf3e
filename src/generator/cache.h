// The cache of kernel bundles.
//
// A bundle lives in ROOT/bundles/KEY-COMPILER. KEY is a checksum of the specification, the generator and the
// templates; COMPILER identifies the compiler, and a machine without one takes a bundle of any. An entry is
// built under another name and renamed, and lists its files' checksums, so that damage leads to a new build.
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

#include "acflux/pool.h"

// $ACFLUX_CACHE, or else $XDG_CACHE_HOME/acflux, or else ~/.cache/acflux, as an absolute path. It may not
// exist yet.
AcfStatus cache_root(AcfPool *pool, const char **root, AcfError *error);

// The folder of a specification's bundle, which is generated and compiled first if the cache lacks it. That
// is announced on `log` unless it is NULL. Of several processes that want one bundle, one builds it.
AcfStatus cache_bundle(AcfPool *pool, const json_t *specification, FILE *log, const char **bundle,
                       AcfError *error);

// Whether nvcc has compiled every CUDA module of a bundle, and what it said if it tried one and failed, or
// NULL.
bool cache_has_cubins(const char *bundle);
const char *cache_nvcc_failure(AcfPool *pool, const char *bundle);

// The catalogue of the built-in models and those in a user's folder, which the cache keeps in the same way.
AcfStatus cache_catalogue(AcfPool *pool, const char *templates, const char **catalogue, AcfError *error);
