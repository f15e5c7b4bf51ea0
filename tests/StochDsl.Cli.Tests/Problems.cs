namespace StochDsl.Cli.Tests;

/// <summary>Problems small enough to be solved on paper.</summary>
internal static class Problems
{
    /// <summary>The optimal input is (target - x) / 2, and the cost is (target - 3)² / 2 + spread².</summary>
    public const string Halving = """
        problem Halving
        input u
        state x
        param target = 0
        param spread = 0.5
        disturbance w ~ normal(0, spread)
        model {
          next(x) = x + u + w
        }
        initial x = 3
        horizon 1
        minimize u^2
        terminal (x - target)^2

        """;

    /// <summary>Presses against its bound, so the mean of x lies 1.2816 deviations below it wherever the input allows.</summary>
    public const string Ceiling = """
        problem Ceiling
        input u
        state x
        param ceiling = 1
        param reach = 100
        param gust = 1
        disturbance w ~ normal(0, 0.5)
        model {
          next(x) = x + u + w
        }
        plant {
          next(x) = x + u + w + (gust - 1)*normal(0, 1)
        }
        initial x = 0
        horizon 1
        minimize 1e-3*u^2
        terminal (x - 50)^2
        subject to {
          P(x <= ceiling) >= 0.9 for k in 0..N
          -reach <= u <= reach
        }

        """;

    /// <summary>Each input is one more than the one before, so it counts the steps.</summary>
    public const string Counter = """
        problem Counter
        input u
        state x
        model { next(x) = 0.5*x + u }
        horizon 1
        minimize (u - prev(u) - 1)^2

        """;

    /// <summary>The 90% quantile of the standard normal distribution.</summary>
    public const double Quantile90 = 1.2815515655446004;

    /// <summary>A first-order plant that is learned from <c>log.csv</c>. The optimal input is -0.4 y for the true one.</summary>
    public static string Logged(string settings = "", string plant = "next(y) = 0.8*y + u + w", string rest = "initial y = 1") => $$"""
        problem Logged
        input u
        output y
        param drift = 0
        disturbance w ~ normal(drift, 0.1)
        data "log.csv" {
          lag 1
          {{settings}}
        }
        {{(plant.Length == 0 ? "" : $"plant {{\n{plant}\n}}")}}
        horizon 1
        minimize u^2
        terminal y^2
        subject to {
          -2 <= u <= 3
        }
        {{rest}}

        """;
}
