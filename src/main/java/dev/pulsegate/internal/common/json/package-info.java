/**
 * The JSON form of the public values, shared by HTTP, config files and the store.
 * Reading is strict, and an error names the field.
 */
@NullMarked
package dev.pulsegate.internal.common.json;

import org.jspecify.annotations.NullMarked;
