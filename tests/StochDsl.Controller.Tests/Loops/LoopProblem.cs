namespace StochDsl.Tests.Loops;

/// <summary>
/// A problem for closed loops on random plants. Every one has the params uu and uy (the units), r (the setpoint) and
/// top (the outputs' limit), and holds each input within ±uu.
/// </summary>
/// <param name="MostChange">The limit on an input's change in one step, in units of uu.</param>
/// <param name="MostSum">The limit on the inputs' sum, in units of uu.</param>
internal sealed record LoopProblem(string Text, int States, int Inputs, int Outputs, int Disturbances)
{
    private const string Params = "param uu = 1\nparam uy = 1\nparam r = 0\nparam top = 2\n";

    public static LoopProblem[] All { get; } =
    [
        new(Params + """
            input u[1]
            output y[1]
            disturbance w[1] ~ residuals
            data {
              lag 2
              offset
              integral 0.1
            }
            horizon 10
            minimize (y/uy - r)^2 + 0.1*((u - prev(u))/uu)^2
            subject to {
              -uu <= u <= uu
              -0.5*uu <= u - prev(u) <= 0.5*uu
              P(-top <= y/uy <= top) >= 0.9 using gaussian
            }
            """, 2, 1, 1, 1) { MostChange = 0.5 },
        new(Params + """
            input u[2]
            output y[2]
            disturbance w[2] ~ normal(0, 0.05*uy)
            data {
              lag 2
            }
            horizon 6
            minimize sum((y/uy - r).^2) + 0.05*sum((u/uu).^2)
            terminal 3*sum((y/uy - r).^2)
            subject to {
              P(-uu <= u <= uu) >= 0.8
              u[1] + u[2] <= 1.2*uu
              P(y <= top*uy) >= 0.9 for k in 0..N
              P(y[1] >= -0.5*top*uy) >= 0.8 soft 30/uy
            }
            """, 3, 2, 2, 2) { MostSum = 1.2 },
        new(Params + """
            input u[1]
            output y[2]
            disturbance w[1] ~ uniform(-0.087, 0.087)
            data {
              lag 2
              feedthrough
              measured w
            }
            horizon 8
            truncate 3
            minimize sum((y/uy - r).^2) + 0.2*(u/uu)^2
            subject to {
              -uu <= u <= uu
              P(-top*uy <= y[1] <= top*uy) >= 0.8
            }
            """, 3, 1, 2, 1) { Feedthrough = true, Measured = true },
        new(Params + """
            input u[2]
            output y[1]
            data {
              lag 2
            }
            horizon 8
            minimize (y/uy - r)^2
            subject to {
              -uu <= u <= uu
              -top*uy <= y <= top*uy
            }
            """, 2, 2, 1, 1),
        new(Params + """
            input u[1]
            output y[1]
            disturbance w[1] ~ normal(0, 0.05*uy)
            data {
              lag 2
            }
            horizon 12
            minimize (u/uu - 0.1*r)^2
            subject to {
              -uu <= u <= uu
              P(-top*uy <= y <= top*uy) >= 0.9
            }
            """, 2, 1, 1, 1),
    ];

    public static LoopProblem Hankel { get; } = new(Params + """
        input u[1]
        output y[1]
        disturbance w[1] ~ normal(0, 0.05*uy)
        data {
          lag 2
          hankel 100
          segment 2
        }
        horizon 4
        minimize (y/uy - r)^2 + 0.1*(u/uu)^2
        subject to {
          -uu <= u <= uu
          P(-top*uy <= y <= top*uy) >= 0.9
        }
        """, 2, 1, 1, 1);

    public bool Feedthrough { get; init; }

    public bool Measured { get; init; }

    public double MostChange { get; init; } = double.PositiveInfinity;

    public double MostSum { get; init; } = double.PositiveInfinity;
}
