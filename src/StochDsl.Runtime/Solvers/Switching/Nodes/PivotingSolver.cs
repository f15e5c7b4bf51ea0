using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Switching.Programs;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Nodes;

/// <summary>
/// A dual method for the nodes of a search, which goes on from wherever the last node left it. The multipliers always balance the cost,
/// and one quantity after the other is brought to its limits. With a linear cost it is the dual simplex method, and with a strictly
/// convex one that of Goldfarb and Idnani. Each verdict is checked on the program's own numbers.
/// </summary>
internal sealed class PivotingSolver : INodeSolver
{
    /// <summary>A smaller diagonal entry is no curvature, beside a largest of 1.</summary>
    private const double Flat = 1e-10;

    /// <summary>Nor is one below this share of the tableau's growth.</summary>
    private const double Residue = 1e-13;

    /// <summary>A tableau that has grown beyond this has lost too many digits to go on with at the next node.</summary>
    private const double Worn = 1e6;

    /// <summary>A curvature below this share of the pivot's square would blow the tableau up, so the two are exchanged at once.</summary>
    private const double Weak = 1e-7;

    /// <summary>A solve that takes more steps than this for each quantity goes round in circles.</summary>
    private const int StepsEach = 30;

    /// <summary>So many corrections remove what rounding has added, unless the tableau itself has worn out.</summary>
    private const int MostCorrections = 3;

    /// <summary>The clock is read once in so many steps.</summary>
    private const int StepsPerReading = 32;

    private readonly DenseProgram program;
    private readonly Domain domain;
    private readonly Budget budget;
    private readonly Tableau tableau;
    private readonly Segments segments;
    private readonly Certificate certificate;
    private readonly List<int> unsettled;

    private bool isFresh;
    private double costScale;

    /// <summary>By how much a multiplier may pass the end of its segment.</summary>
    private double slack;

    /// <summary>The Lagrangian in the tableau's units, as the steps have changed it. It is a lower bound, and only rises.</summary>
    private double bound;
    private int stepsLeft;

    public PivotingSolver(Arena arena, DenseProgram program, Domain domain, Budget budget)
    {
        this.program = program;
        this.domain = domain;
        this.budget = budget;
        tableau = new Tableau(arena, program);
        segments = new Segments(arena, tableau, program.Quantities);
        certificate = new Certificate(arena, program, domain, tableau, segments);
        unsettled = new List<int>(program.Quantities);
    }

    private enum Outcome { Reached, CutOff, Infeasible, Stuck }

    public int Weight => 1;

    public double Precision => 10 * DenseProgram.Tolerance;

    public ReadOnlySpan<double> Values => certificate.Values.AsSpan(program.Quantities);

    public ReadOnlySpan<double> Multipliers => certificate.Multipliers;

    public void Restart() => isFresh = false;

    [MethodImpl(Hot)]
    public NodeResult Solve(double cutoff)
    {
        NodeResult result = isFresh && tableau.Growth < Worn ? Run(cutoff) : NodeResult.Failed;
        if (result.Status == NodeStatus.Failed && !budget.IsOutOfTime)
        {
            Reset();
            result = Run(cutoff);
            isFresh = result.Status != NodeStatus.Failed;
        }

        return result;
    }

    /// <summary>What the first step of the method would add, after Driebeek.</summary>
    [MethodImpl(Hot)]
    public double Penalty(int quantity, double move)
    {
        double distance = Math.Abs(move);
        if (tableau.IsHeld(quantity) || !tableau.Admit(quantity))
        {
            return distance * Math.Abs(tableau.MultiplierOf(quantity)) / costScale;
        }

        double curvature = Math.Abs(tableau[quantity, quantity]);
        double force = Min(segments.LongestMove(quantity, -Math.Sign(move), slack), distance / curvature);
        tableau.Evict(quantity);
        return force * (curvature > 0 ? distance - (curvature * force / 2) : distance) / costScale;
    }

    /// <summary>Curvatures are judged beside the largest, so the cost is scaled by that where it has any.</summary>
    [MethodImpl(Hot)]
    private void Reset()
    {
        double largest = 0;
        for (int j = 0; j < program.Columns; j++)
        {
            largest = Max(program.IsQuadratic ? program.Hessian[j, j] : Math.Abs(program.Gradient[j]), largest);
        }

        costScale = largest > 0 ? 1 / largest : 1;
        slack = costScale * program.Rounding;
        tableau.Reset(costScale);
        segments.Reset();
        for (int i = 0; i < program.Quantities; i++)
        {
            segments.Prices[i] = costScale * program.Prices[i];
        }
    }

    [MethodImpl(Hot)]
    private NodeResult Run(double cutoff)
    {
        stepsLeft = StepsEach * program.Quantities;
        for (int round = 0; round <= MostCorrections && SettleAll(); round++)
        {
            certificate.FindValues();
            bound = certificate.EstimateBound(costScale);
            (Outcome outcome, int last, double direction) = JoinAll(costScale * cutoff);
            if (outcome == Outcome.Stuck)
            {
                break;
            }

            bool isAccurate = certificate.Measure(costScale);
            if (outcome == Outcome.Infeasible && certificate.ProvesInfeasible(last, direction))
            {
                return NodeResult.Infeasible;
            }

            if (certificate.Bound >= cutoff && !LeansOnFar())
            {
                return new NodeResult(NodeStatus.Closed, certificate.Bound);
            }

            if (isAccurate && outcome == Outcome.Reached)
            {
                return LeansOnFar() ? NodeResult.Failed : certificate.Solution;
            }

            cutoff = outcome == Outcome.CutOff ? double.PositiveInfinity : cutoff;
            certificate.Correct();
        }

        return NodeResult.Failed;
    }

    /// <summary>Takes up the domain, and lists the held quantities that it has put off their staircases.</summary>
    [MethodImpl(Hot)]
    private void TakeLimits()
    {
        ReadOnlySpan<double> lower = domain.Lower, upper = domain.Upper;
        unsettled.Clear();
        for (int i = 0; i < program.Quantities; i++)
        {
            double least = i < program.Columns ? Max(Min(upper[i], 0) - DenseProgram.Far, lower[i]) : lower[i];
            double most = i < program.Columns ? Min(Max(lower[i], 0) + DenseProgram.Far, upper[i]) : upper[i];
            if (least != segments.Lower[i] || most != segments.Upper[i])
            {
                segments.Lower[i] = least;
                segments.Upper[i] = most;
                segments.Set(i, segments[i]);
            }

            if (tableau.IsHeld(i) && !IsSettled(i))
            {
                segments.Open(i);
                unsettled.Add(i);
            }
        }
    }

    [MethodImpl(Inline)]
    private bool IsSettled(int held)
    {
        (double leastValue, double mostValue) = segments.ValuesOf(held);
        (double least, double most) = segments.MultipliersOf(held);
        double value = tableau.ValueOf(held);
        double multiplier = tableau.MultiplierOf(held);
        double spare = Certificate.SlacksOfRounding * slack;
        return value >= leastValue && value <= mostValue && multiplier >= least - spare && multiplier <= most + spare;
    }

    /// <summary>An optimum that leans on what stands in for a missing limit is none.</summary>
    [MethodImpl(Hot)]
    private bool LeansOnFar()
    {
        for (int j = 0; j < program.Columns; j++)
        {
            if (segments[j] != Segment.Inside && segments.LimitOf(j) != (segments[j] > 0 ? domain.Upper[j] : domain.Lower[j])
                && Math.Abs(tableau.MultiplierOf(j)) > slack)
            {
                return true;
            }
        }

        return false;
    }

    [MethodImpl(Inline)]
    private bool TakeStep() => --stepsLeft > 0 && (stepsLeft % StepsPerReading != 0 || !budget.IsOutOfTime);

    [MethodImpl(Hot)]
    private bool SettleAll()
    {
        TakeLimits();
        foreach (int held in unsettled)
        {
            if (!Settle(held))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// Moves the value of a held quantity until it meets its staircase. Others whose multipliers end on the way come loose.
    /// </summary>
    [MethodImpl(Hot)]
    private bool Settle(int held)
    {
        while (TakeStep())
        {
            (double target, Segment segment) = MeetingOf(held);
            double distance = Math.Abs(target - tableau.ValueOf(held));
            double direction = target > tableau.ValueOf(held) ? 1 : -1;
            if (!double.IsFinite(distance))
            {
                return false;
            }

            (int blocking, double move) = IsCurved(held) ? FindBlocking(held, direction, distance) : (-1, distance);
            if (blocking >= 0 && IsCurved(blocking))
            {
                tableau.Move(held, direction * move);
                Pass(blocking, direction * tableau[held, blocking]);
                continue;
            }

            tableau.Move(held, direction * distance);
            tableau.ValueOf(held) = target;
            if (segment is not (Segment.AtLower or Segment.AtUpper) && IsCurved(held))
            {
                tableau.Exchange(held);
            }

            Put(held, segment);
            return true;
        }

        return false;
    }

    /// <summary>As its value rises, a held quantity's multiplier falls by its curvature.</summary>
    [MethodImpl(Hot)]
    private (double Value, Segment Segment) MeetingOf(int held)
    {
        double value = tableau.ValueOf(held);
        double multiplier = tableau.MultiplierOf(held);
        double lower = segments.Lower[held];
        double upper = segments.Upper[held];
        if (!IsCurved(held))
        {
            return multiplier > slack ? (upper, Segment.AtUpper)
                : multiplier < -slack ? (lower, Segment.AtLower)
                : value >= upper ? (upper, Segment.AtUpper)
                : value <= lower ? (lower, Segment.AtLower)
                : (value, Segment.Inside);
        }

        double curvature = tableau[held, held];
        double free = value + (multiplier / curvature);
        double paid = segments.Prices[held] / curvature;
        return free - paid > upper ? (free - paid, Segment.Above)
            : free >= upper ? (upper, Segment.AtUpper)
            : free + paid < lower ? (free + paid, Segment.Below)
            : free <= lower ? (lower, Segment.AtLower)
            : (free, Segment.Inside);
    }

    [MethodImpl(Inline)]
    private bool IsCurved(int quantity) => Math.Abs(tableau[quantity, quantity]) > Max(Flat, Residue * tableau.Growth);

    /// <summary>The held quantity that stops a move first, and how far it lets that go. -1 where none stops it.</summary>
    [MethodImpl(Inline)]
    private (int Quantity, double Move) FindBlocking(int quantity, double direction, double wanted)
    {
        double longest = segments.LongestMove(quantity, direction, slack);
        (int Quantity, double Move) blocking = longest < wanted ? segments.FindBlocking(quantity, direction, longest) : (-1, wanted);
        return blocking.Quantity < 0 ? (-1, wanted) : blocking;
    }

    /// <summary>Takes a curved quantity whose multiplier has reached its end to the next segment.</summary>
    /// <param name="rate">Of minus its multiplier.</param>
    [MethodImpl(Hot)]
    private void Pass(int held, double rate)
    {
        Segment next = NextOf(held, rate);
        if (next == Segment.Inside && segments.Lower[held] == segments.Upper[held])
        {
            segments.Set(held, rate > 0 ? Segment.AtLower : Segment.AtUpper);
            return;
        }

        tableau.Exchange(held);
        Put(held, next);
    }

    /// <summary>Sets a quantity's segment. A row that has come loose gives up its place.</summary>
    [MethodImpl(Inline)]
    private void Put(int quantity, Segment segment)
    {
        segments.Set(quantity, segment);
        tableau.Evict(quantity);
    }

    [MethodImpl(Inline)]
    private Segment NextOf(int held, double rate) =>
        segments[held] == Segment.Inside ? Segment.Inside : segments[held] + (rate > 0 ? -1 : 1);

    /// <returns>With the quantity that was joined last, and the direction of its multiplier.</returns>
    [MethodImpl(Hot)]
    private (Outcome Outcome, int Last, double Direction) JoinAll(double cutoff)
    {
        while (bound < cutoff + slack)
        {
            (int loose, double excess) = segments.FindFarthest(certificate.Values);
            if (loose < 0)
            {
                return (Outcome.Reached, -1, 0);
            }

            Outcome outcome = tableau.Admit(loose) ? Join(loose, Math.Sign(excess), cutoff) : Outcome.Stuck;
            tableau.Evict(loose);
            certificate.FindValues();
            if (outcome != Outcome.Reached)
            {
                return (outcome, loose, Math.Sign(excess));
            }
        }

        return (Outcome.CutOff, -1, 0);
    }

    /// <summary>
    /// Moves the multiplier of a loose quantity until its value is at the limit, or the multiplier at the end of its segment.
    /// </summary>
    [MethodImpl(Hot)]
    private Outcome Join(int loose, int direction, double cutoff)
    {
        bool isAtLimit = segments[loose] is Segment.AtLower or Segment.AtUpper;
        Segment segment = isAtLimit ? segments[loose] : segments[loose] + direction;
        segments.Set(loose, segment);
        (double least, double most) = segments.MultipliersOf(loose);
        double end = direction > 0 ? most : least;
        while (TakeStep())
        {
            double excess = direction * (tableau.ValueOf(loose) - segments.LimitOf(loose));
            double curvature = IsCurved(loose) ? Math.Abs(tableau[loose, loose]) : 0;
            double toLimit = curvature > 0 ? excess / curvature : double.PositiveInfinity;
            double toEnd = Math.Abs(end - tableau.MultiplierOf(loose));
            (int blocking, double move) = FindBlocking(loose, direction, Min(toLimit, toEnd));
            if (!double.IsFinite(move))
            {
                return move > 0 ? Outcome.Infeasible : Outcome.Stuck;
            }

            tableau.Move(loose, direction * move);
            bound += move * (excess - (curvature * move / 2));
            if (blocking < 0)
            {
                Arrive(loose, toLimit < toEnd ? segment : segment + direction, end);
                return Outcome.Reached;
            }

            if (bound >= cutoff + slack)
            {
                return Outcome.CutOff;
            }

            double pivot = tableau[loose, blocking];
            if (IsCurved(blocking) && tableau[blocking, blocking] > Weak * pivot * pivot)
            {
                Pass(blocking, direction * pivot);
            }
            else if (TryTrade(loose, blocking, direction))
            {
                return Outcome.Reached;
            }
        }

        return Outcome.Stuck;
    }

    [MethodImpl(Inline)]
    private void Arrive(int loose, Segment segment, double end)
    {
        if (segment is Segment.AtLower or Segment.AtUpper)
        {
            tableau.Exchange(loose);
            Hold(loose, segment);
            return;
        }

        tableau.Given[tableau.PlaceOf(loose)] = end;
        segments.Set(loose, segment);
    }

    [MethodImpl(Inline)]
    private void Hold(int quantity, Segment segment)
    {
        segments.Set(quantity, segment);
        tableau.ValueOf(quantity) = segments.LimitOf(quantity);
    }

    /// <summary>Lets a held quantity without curvature move in place of a loose one, which changes no multiplier.</summary>
    /// <returns>False if it has come to its other limit first, and is now held there.</returns>
    [MethodImpl(Hot)]
    private bool TryTrade(int loose, int held, int direction)
    {
        double rate = direction * tableau[loose, held];
        double way = rate > 0 ? -1 : 1;
        Segment next = NextOf(held, rate);
        double needed = direction * (tableau.ValueOf(loose) - segments.LimitOf(loose)) / Math.Abs(rate);
        double otherLimit = way > 0 ? segments.Upper[held] : segments.Lower[held];
        double room = next == Segment.Inside ? Math.Abs(otherLimit - tableau.ValueOf(held)) : double.PositiveInfinity;
        if ((needed - room) * Math.Abs(rate) > DenseProgram.Tolerance)
        {
            tableau.Move(held, way * room);
            Hold(held, way > 0 ? Segment.AtUpper : Segment.AtLower);
            return false;
        }

        tableau.Move(held, way * needed);
        tableau.Exchange(loose, held);
        Hold(loose, segments[loose]);
        segments.Set(held, next);
        tableau.Move(held, segments.MultipliersOf(held).Least - tableau.MultiplierOf(held));
        tableau.Evict(held);
        return true;
    }
}
