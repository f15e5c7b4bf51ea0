using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Structured;
using StochDsl.Runtime.Solvers.WorkingSets;
using static StochDsl.Tests.Parts.Dense;

namespace StochDsl.Tests.Parts;

/// <summary>A random plant's problem, condensed and with all its rows in a working set. It has cones with one side and with two, and plain rows.</summary>
internal sealed class LoadedSet
{
    /// <param name="freePlan">Otherwise the cost is linear in one input.</param>
    public LoadedSet(bool freePlan)
    {
        RandomPlant plant = new(seed: 3, states: 3, inputs: 2, outputs: 2, disturbances: 2);
        Instance instance = Problems.Create($$"""
            input u[2]
            output y[2]
            disturbance w[2] ~ normal(0, 0.3)
            {{plant.Model(Columns.Dense([1, -2, 3]))}}
            horizon 5
            minimize {{(freePlan ? "sum(y.^2) + 0.1*sum(u.^2)\nterminal sum(y.^2)" : "u[1]^2 + u[2]")}}
            subject to {
              -2 <= u[1] <= 3
              P(-1 <= u[2] <= 1) >= 0.9
              P(y[1] <= 0.5) >= 0.8 for k in 0..N
            }
            """).Instance;
        Problem = new CondensedProblem(Arena, instance);
        Problem.MoveTo(instance.DeclaredEstimate, Change.Matrices);
        Problem.Rooms.Test(RowLimits.Declared(instance));
        Assert.Equal(freePlan, Problem.Response.HasFreePlan);

        Units units = new(instance);
        new Sizing(Problem, units).FindUnits();
        Set = new WorkingSet(Arena, Problem, units);
        Set.Load([.. Problem.Response.LeftOut.ToArray().Select(leftOut => !leftOut)], default);
        Set.LoadCones();
        Products = new TermProducts(Set);
        Factors = new TermFactors(Arena, Set, Products);
        System = new StructuredSystem(Arena, Set, Products, Factors);
        System.Prepare();
        (P, G) = (Set.Hessian.Read(Set.VariableCount, Set.VariableCount), Set.G.Read(Set.EndRow, Set.VariableCount));
    }

    public Arena Arena { get; } = new();

    public CondensedProblem Problem { get; }

    public WorkingSet Set { get; }

    public TermProducts Products { get; }

    public TermFactors Factors { get; }

    public StructuredSystem System { get; }

    public Matrix<double> P { get; }

    public Matrix<double> G { get; }
}
