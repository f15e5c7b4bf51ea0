using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Solvers.Bounds;
using StochDsl.Runtime.Solvers.Switching.Programs;
using StochDsl.Runtime.Solvers.Switching.Rules;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Search;

/// <summary>The plans that are at hand before a search, each with a value for every quantity.</summary>
internal sealed class StartPlans(Arena arena, SwitchProblem problem, Restraints restraints)
{
    private const int Most = 3;

    private readonly DenseProgram program = problem.Program;
    private readonly Mat plans = arena.Matrix(Most, problem.Program.Quantities);
    private readonly Vec x = arena.Vector(Pad(problem.Program.Columns));

    public int Count { get; private set; }

    /// <summary>The plan that keeps the input in force.</summary>
    public ReadOnlySpan<double> Held => this[1];

    public ReadOnlySpan<double> this[int plan] => plans[plan].AsSpan(program.Quantities);

    /// <summary>The last plan one step on, and then the input in force held.</summary>
    [MethodImpl(Hot)]
    public void Load(PlanInForce earlier, ReadOnlySpan<double> applied)
    {
        for (Count = 0; Count < 2; Count++)
        {
            for (int column = 0; column < program.Columns; column++)
            {
                int input = problem.Columns.InputOf(column);
                bool isFree = input < applied.Length && !restraints.IsManual(input);
                double value = !isFree ? 0 : Count == 0 ? earlier.InputAt(problem.Columns.StepOf(column), input, applied) : applied[input];
                x[column] = plans[Count, column] = value / problem.Means.UnitOf(column);
            }

            program.FindRows(x, plans[Count]);
        }
    }

    /// <summary>Adds the plan that another search has found.</summary>
    public void Add(ReadOnlySpan<double> plan) => plan.CopyTo(plans[Count++].AsSpan(program.Quantities));
}
