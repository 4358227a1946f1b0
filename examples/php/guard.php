<?php
// Asks a Pulsegate throttle about the current request. Needs PHP 8.1, with allow_url_fopen on.

declare(strict_types=1);

namespace Pulsegate;

/**
 * Returns if the request may go ahead, and otherwise answers it and exits. Call it before any output.
 * It counts by the caller's address. $allowWhenDown chooses between letting a request through and a 503.
 */
function guard(string $throttle, bool $allowWhenDown): void
{
    // REMOTE_ADDR is the web server's own finding, whereas a caller can forge X-Forwarded-For.
    $answer = askGate($throttle, ($_SERVER['REMOTE_ADDR'] ?? '') ?: 'unknown');
    if ($answer === null) {
        if (!$allowWhenDown) {
            header('Retry-After: 1');
            refuse(503);
        }
        return;
    }
    [$status, $headers, $body] = $answer;
    $refused = in_array($status, [403, 429], true) && preg_grep('~^Content-Type: application/json~i', $headers);
    if ($status !== 200 && !$refused) {
        // A wrong token or an unknown throttle is a mistake in the set-up, and must not switch the guard off.
        error_log("Pulsegate answered $status: $body");
        refuse(500);
    }
    foreach (preg_grep('~^(Retry-After|(X-)?RateLimit(-\w+)?):~i', $headers) as $header) {
        header($header);
    }
    if ($refused) {
        refuse($status);
    }
}

/** Returns the status, the header lines and the body, or null if Pulsegate is down or too slow. */
function askGate(string $throttle, string $address): ?array
{
    $server = getenv('PULSEGATE_URL') ?: 'http://127.0.0.1:8710';
    $query = http_build_query(['name' => $throttle, 'by' => 'address'], arg_separator: '&');
    $context = stream_context_create(['http' => [
        'header' => ["X-Forwarded-For: $address", 'Pulsegate-Token: ' . getenv('PULSEGATE_CLIENT_TOKEN')],
        'timeout' => (int) (getenv('PULSEGATE_TIMEOUT_MS') ?: 1000) / 1000,
        'ignore_errors' => true, // Otherwise fopen fails on a 429.
    ]]);
    $stream = @fopen("$server/v1/throttles/-/gate?$query", 'r', false, $context);
    if ($stream === false) {
        error_log('Pulsegate is unavailable: ' . (error_get_last()['message'] ?? 'no answer'));
        return null;
    }
    $headers = stream_get_meta_data($stream)['wrapper_data'];
    $status = (int) explode(' ', $headers[0])[1];
    if ($status >= 500) {
        error_log("Pulsegate is unavailable: $status");
        return null;
    }
    return [$status, $headers, stream_get_contents($stream)];
}

function refuse(int $status): never
{
    http_response_code($status);
    header('Content-Type: text/plain');
    exit(match ($status) {
        403 => 'Forbidden',
        429 => 'Too Many Requests',
        500 => 'Internal Server Error',
        503 => 'Service Unavailable',
    });
}
