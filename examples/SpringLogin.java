import dev.pulsegate.BanRule;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.client.PulsegateClient;
import dev.pulsegate.web.Guard;
import dev.pulsegate.web.KeyRule;
import dev.pulsegate.web.ThrottleFilter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.net.URI;
import java.security.Principal;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.SpringBootConfiguration;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.http.HttpStatus;
import org.springframework.security.authentication.AuthenticationManager;
import org.springframework.security.authentication.UsernamePasswordAuthenticationToken;
import org.springframework.security.config.annotation.authentication.configuration.AuthenticationConfiguration;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.core.AuthenticationException;
import org.springframework.security.core.context.SecurityContextImpl;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.security.web.authentication.AuthenticationSuccessHandler;
import org.springframework.security.web.authentication.SavedRequestAwareAuthenticationSuccessHandler;
import org.springframework.security.web.context.HttpSessionSecurityContextRepository;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;

/**
 * A Spring Boot application that counts failed logins, by form and by JSON, and charges each user for the rows that
 * they export. It needs Spring Boot's web and security starters, and a Pulsegate server at {@code pulsegate.url}. Its
 * one user is set by {@code spring.security.user.name} and {@code spring.security.user.password}.
 */
@SpringBootConfiguration
@EnableAutoConfiguration
public class SpringLogin {
    public static void main(String[] args) {
        SpringApplication.run(SpringLogin.class, args);
    }

    @Bean
    Pulsegate pulsegate(@Value("${pulsegate.url:http://127.0.0.1:8710}") URI url) {
        return PulsegateClient.connect(url);
    }

    @Bean
    FilterRegistrationBean<ThrottleFilter> loginThrottle(Pulsegate gate) {
        Throttle login = gate.throttle("login");
        login.define(ThrottlePolicy.of("5/15min")
                .withBan(BanRule.of(10, Duration.ofHours(1), Duration.ofHours(1)))
                .withDurable(true));
        Guard guard = Guard.of(login, Guard.WhenUnavailable.REFUSE)
                .withDeadline(Duration.ofSeconds(10))
                .withKey(KeyRule.account("username").and(KeyRule.address()))
                .withCost(visit -> visit.method().equals("POST") ? 1 : 0) // The login page itself is free.
                .withFinalCost(done -> done.attribute("loggedIn", Boolean.class).orElse(false) ? 0 : 1);

        var registration = new FilterRegistrationBean<>(ThrottleFilter.of(guard));
        registration.addUrlPatterns("/login", "/api/login");
        registration.setOrder(ThrottleFilter.BEFORE_SPRING_SECURITY); // Without this, a form login is not guarded.
        return registration;
    }

    @Bean
    FilterRegistrationBean<ThrottleFilter> exportThrottle(Pulsegate gate) {
        Throttle rows = gate.throttle("exported-rows");
        rows.define(ThrottlePolicy.of("1000/h"));
        Guard guard = Guard.of(rows, Guard.WhenUnavailable.REFUSE)
                .withDeadline(Duration.ofSeconds(10))
                .withCost(visit -> 100)
                .withFinalCost(done -> done.attribute("rows", Long.class).orElse(done.estimate()));

        // At the default order the filter runs after Spring Security, so it knows the user.
        var registration = new FilterRegistrationBean<>(ThrottleFilter.of(guard));
        registration.addUrlPatterns("/api/export");
        return registration;
    }

    @Bean
    SecurityFilterChain security(HttpSecurity http) throws Exception {
        AuthenticationSuccessHandler redirect = new SavedRequestAwareAuthenticationSuccessHandler();
        http.formLogin(form -> form.successHandler((request, response, user) -> {
            request.setAttribute("loggedIn", true);
            redirect.onAuthenticationSuccess(request, response, user);
        }));
        return http.csrf(csrf -> csrf.ignoringRequestMatchers("/api/login"))
                .authorizeHttpRequests(requests -> requests.requestMatchers("/api/login", "/error")
                        .permitAll()
                        .anyRequest()
                        .authenticated())
                .build();
    }

    public record Credentials(String username, String password) {}

    @RestController
    static class Api {
        private final AuthenticationManager passwords;

        Api(AuthenticationConfiguration configuration) throws Exception {
            passwords = configuration.getAuthenticationManager();
        }

        @PostMapping("/api/login")
        String login(@RequestBody Credentials given, HttpServletRequest request, HttpServletResponse response) {
            var user = passwords.authenticate(
                    UsernamePasswordAuthenticationToken.unauthenticated(given.username(), given.password()));
            request.setAttribute("loggedIn", true);
            request.getSession();
            request.changeSessionId();
            new HttpSessionSecurityContextRepository().saveContext(new SecurityContextImpl(user), request, response);
            return "welcome";
        }

        @ExceptionHandler(AuthenticationException.class)
        @ResponseStatus(HttpStatus.UNAUTHORIZED)
        String wrongPassword() {
            return "wrong name or password";
        }

        @GetMapping("/api/export")
        List<String> export(Principal user, HttpServletRequest request) {
            List<String> rows = IntStream.range(0, 600)
                    .mapToObj(row -> user.getName() + "'s row " + row)
                    .toList();
            request.setAttribute("rows", (long) rows.size());
            return rows;
        }
    }
}
