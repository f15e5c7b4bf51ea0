using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Switching.Nodes;
using StochDsl.Runtime.Solvers.Switching.Programs;
using StochDsl.Runtime.Solvers.Switching.Rules;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Search;

/// <summary>
/// Dynamic programming forward in time, on a grid that follows the plans. It decides one column after the other, and of partial plans
/// that leave the plant in nearly the same state it keeps the cheapest. That proves nothing, but it finds plans that a tree would take
/// millions of nodes to reach.
/// </summary>
internal sealed class BeamSearch
{
    /// <summary>No more partial plans are kept than so many, nor than hold so many numbers together.</summary>
    private const int MostPlans = 1400, MostNumbers = 1 << 20;

    private readonly SwitchProblem problem;
    private readonly PlanStart start;
    private readonly DenseProgram program;
    private readonly Deviations deviations;
    private readonly TrialValues trials;
    private readonly Thinning thinning;

    /// <summary>The entries of each partial plan. A plan's first extension takes over its row.</summary>
    private readonly Mat entries;
    private readonly double[] costs;
    private readonly Table<Stay> stays;
    private readonly List<int> plans;

    /// <summary>For each row the extension that takes it over, and for each extension its row.</summary>
    private readonly int[] heirs, places;

    /// <summary>What the newest columns still do to the entries that are not complete. A plan's position is its part along each.</summary>
    private readonly Mat directions;
    private readonly double[] ofColumn = new double[Thinning.Dimensions], ofParent = new double[Thinning.Dimensions];

    public BeamSearch(Arena arena, SwitchProblem problem, PlanStart start)
    {
        this.problem = problem;
        this.start = start;
        program = problem.Program;
        MostWidth = Math.Min(MostPlans, MostNumbers / Deviations.LengthOf(program));
        thinning = new Thinning(MostWidth * TrialValues.Most);
        costs = new double[MostWidth];
        plans = new List<int>(MostWidth);
        heirs = new int[MostWidth];
        places = new int[MostWidth];
        deviations = new Deviations(arena, problem);
        trials = new TrialValues(problem, deviations);
        entries = arena.Matrix(MostWidth, Deviations.LengthOf(program));
        directions = arena.Matrix(Thinning.Dimensions, Deviations.LengthOf(program));
        stays = new Table<Stay>(MostWidth, problem.Layout.Actuators);
    }

    public int MostWidth { get; }

    /// <param name="solver">It has just solved the root.</param>
    /// <param name="worth">A plan that costs this much more than the root is of no use.</param>
    /// <returns>A value for each quantity, or nothing where all partial plans have come to a dead end.</returns>
    [MethodImpl(Hot)]
    public ReadOnlySpan<double> Run(INodeSolver solver, int width, double worth, Budget budget)
    {
        deviations.Load(solver);
        Begin(width);
        for (int column = 0; column < program.Columns; column++)
        {
            Extend(column, worth);
            if (thinning.Count == 0 || budget.IsOutOfTime)
            {
                return [];
            }

            if (thinning.Count > width)
            {
                thinning.Thin(width, FindPositions(column));
            }

            Adopt(column);
        }

        int best = plans[0];
        foreach (int plan in plans)
        {
            best = costs[plan] < costs[best] ? plan : best;
        }

        return entries[best].AsSpan(program.Quantities);
    }

    /// <summary>The domain holds an input for the time that it has still to serve, so here none is left.</summary>
    private void Begin(int width)
    {
        thinning.Restart(width);
        plans.Clear();
        plans.Add(0);
        costs[0] = 0;
        Copy(entries[0], deviations.Relaxed, deviations.Length);
        stays[0].Clear();
        foreach (DwellTime dwell in problem.Layout.Switches.Dwells)
        {
            stays[0, dwell.Input] = new Stay(dwell.Last(start.Origin), Until: 0);
        }
    }

    [MethodImpl(Hot)]
    private void Extend(int column, double worth)
    {
        int step = problem.Columns.StepOf(column);
        int input = problem.Columns.InputOf(column);
        bool isWhole = program.IsWhole[column];
        trials.MoveTo(column);
        deviations.MoveTo(column);
        thinning.Clear();
        foreach (int plan in plans)
        {
            foreach (double value in trials.For(entries[plan]))
            {
                if (isWhole && value != stays[plan, input].Value && step < stays[plan, input].Until)
                {
                    continue;
                }

                double cost = costs[plan] + deviations.CostOf(entries[plan], column, value);
                if (cost < worth)
                {
                    thinning.Add(new Extension(plan, value, cost, ModeOf(plan, column, value)));
                }
            }
        }
    }

    [MethodImpl(Inline)]
    private Stay StayAfter(int plan, int column, double value)
    {
        int step = problem.Columns.StepOf(column);
        int input = problem.Columns.InputOf(column);
        Stay before = stays[plan, input];
        return value == before.Value ? before
            : new Stay(value, step + (problem.Dwells.AreWaived ? 1 : problem.Layout.Switches.StayAt(input, value)));
    }

    [MethodImpl(Inline)]
    private long ModeOf(int plan, int column, double value)
    {
        int step = problem.Columns.StepOf(column);
        long mode = 0;
        for (int input = 0; input < stays.Columns; input++)
        {
            bool isDecided = program.IsWhole[column] && input == problem.Columns.InputOf(column);
            Stay stay = isDecided ? StayAfter(plan, column, value) : stays[plan, input];
            mode = (mode * Thinning.Scatter) + (long)stay.Value;
            mode = (mode * Thinning.Scatter) + Math.Max(stay.Until - step, 1);
        }

        return mode;
    }

    /// <returns>The number of dimensions.</returns>
    [MethodImpl(Hot)]
    private int FindPositions(int column)
    {
        int dimensions = 0;
        for (int earlier = column; earlier > column - problem.Layout.Inputs && earlier >= 0 && dimensions < Thinning.Dimensions; earlier--)
        {
            if (FindDirection(directions[dimensions], earlier, column))
            {
                ofColumn[dimensions] = Dot(directions[dimensions], deviations.EffectOf(column), deviations.Length);
                dimensions++;
            }
        }

        int first = program.Columns & -Width;
        int parent = -1;
        for (int i = 0; i < thinning.Count; i++)
        {
            ref readonly Extension extension = ref thinning.Extensions[i];
            Span<double> position = thinning.PositionOf(i);
            for (int d = 0; d < dimensions; d++)
            {
                if (extension.Parent != parent)
                {
                    ofParent[d] = Dot(directions[d].From(first), entries[extension.Parent].From(first), deviations.Length - first);
                }

                position[d] = ofParent[d] + (ofColumn[d] * extension.Value);
            }

            parent = extension.Parent;
        }

        return dimensions;
    }

    /// <summary>
    /// What an earlier column does to the bounds and the cost beyond the present one's step. The roots count as much as the rows.
    /// </summary>
    /// <returns>False if it does nothing there.</returns>
    [MethodImpl(Hot)]
    private bool FindDirection(Vec direction, int earlier, int column)
    {
        Vec effect = deviations.EffectOf(earlier);
        Clear(direction, deviations.Length);
        int later = column + 1;
        while (later < program.Columns && problem.Columns.StepOf(later) == problem.Columns.StepOf(column))
        {
            later++;
        }

        bool acts = false;
        for (int row = program.Columns; row < problem.Means.FirstSpare; row++)
        {
            direction[row] = program.ExtentOf(row).End > later ? effect[row] : 0;
            acts |= direction[row] != 0;
        }

        for (int i = later; program.IsQuadratic && i < program.Columns && program.Hessian[earlier, earlier] > 0; i++)
        {
            direction[deviations.FirstRoot + i] = effect[deviations.FirstRoot + i] / program.Hessian[earlier, earlier];
            acts |= direction[deviations.FirstRoot + i] != 0;
        }

        return acts;
    }

    /// <summary>Makes the extensions the plans. Those that need a row of their own copy it before its heir changes it.</summary>
    [MethodImpl(Hot)]
    private void Adopt(int column)
    {
        ReadOnlySpan<Extension> extensions = thinning.Extensions;
        Array.Fill(heirs, -1);
        for (int i = 0; i < extensions.Length; i++)
        {
            heirs[extensions[i].Parent] = i;
        }

        int free = 0;
        for (int i = 0; i < extensions.Length; i++)
        {
            int parent = places[i] = extensions[i].Parent;
            if (heirs[parent] != i)
            {
                places[i] = free = Array.IndexOf(heirs, -1, free);
                free++;
                Copy(entries[places[i]], entries[parent], deviations.Length);
                stays[parent].CopyTo(stays[places[i]]);
            }
        }

        plans.Clear();
        for (int i = 0; i < extensions.Length; i++)
        {
            Decide(places[i], column, extensions[i]);
            plans.Add(places[i]);
        }
    }

    [MethodImpl(Inline)]
    private void Decide(int plan, int column, in Extension extension)
    {
        costs[plan] = extension.Cost;
        if (program.IsWhole[column])
        {
            stays[plan, problem.Columns.InputOf(column)] = StayAfter(plan, column, extension.Value);
        }

        deviations.Move(entries[plan], column, extension.Value);
    }

    /// <summary>A whole input's present value, and the step up to which it must keep it.</summary>
    private readonly record struct Stay(double Value, int Until);
}
