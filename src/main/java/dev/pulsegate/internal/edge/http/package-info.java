/**
 * What all routes work with: a request, its body, its connection and the forms of a response.
 * It knows no route and no access rule.
 */
@NullMarked
package dev.pulsegate.internal.edge.http;

import org.jspecify.annotations.NullMarked;
