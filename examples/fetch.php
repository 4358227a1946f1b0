<?php
// Waits for a permit, fetches a URL, and reports the response. Needs PHP 8.
// Usage: php fetch.php RESOURCE URL

[, $resource, $url] = $argv;

function send(string $url, array $options = []): array
{
    $context = stream_context_create(['http' => $options + ['ignore_errors' => true, 'timeout' => 40]]);
    $stream = fopen($url, 'r', false, $context) ?: exit(1);
    $response = [];
    foreach (stream_get_meta_data($stream)['wrapper_data'] as $line) {
        if (str_starts_with($line, 'HTTP/')) { // After a redirect there is another.
            $response = ['status' => (int) explode(' ', $line)[1], 'headers' => new stdClass()];
        } else {
            [$name, $value] = explode(':', $line, 2);
            $response['headers']->$name = trim($value);
        }
    }
    return $response + ['body' => stream_get_contents($stream)];
}

function pulsegate(string $resource, string $path, array $body): ?array
{
    $server = getenv('PULSEGATE_URL') ?: 'http://127.0.0.1:8710';
    $token = getenv('PULSEGATE_CLIENT_TOKEN');
    // In the query, no name can change the path.
    $answer = send("$server/v1/resources/-/$path?name=" . urlencode($resource), [
        'method' => 'POST',
        'header' => ['Content-Type: application/json', ...($token ? ["Authorization: Bearer $token"] : [])],
        'content' => json_encode($body, JSON_INVALID_UTF8_SUBSTITUTE),
    ]);
    $json = json_decode($answer['body'], true);
    if ($answer['status'] >= 400) {
        fwrite(STDERR, $json['detail'] . "\n");
        exit(1);
    }
    return $json;
}

$permit = pulsegate($resource, 'permits', ['wait' => '30s']); // Held until it is this job's turn.

$response = send($url);

// A 429 now holds every worker back.
pulsegate($resource, "permits/{$permit['id']}/report", ['response' => $response]);
echo $response['body'];
