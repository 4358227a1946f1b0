<?php
// An application with two guarded routes. Usage: php -S HOST:PORT app.php

declare(strict_types=1);

use function Pulsegate\guard;

require __DIR__ . '/guard.php';

switch (parse_url($_SERVER['REQUEST_URI'], PHP_URL_PATH)) {
    case '/search':
        guard('search', allowWhenDown: true);
        echo "results\n";
        break;
    case '/export':
        guard('export', allowWhenDown: false);
        echo "a file\n";
        break;
    default:
        http_response_code(404);
}
