using System.Diagnostics.CodeAnalysis;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Recordings.Selecting;
using StochDsl.Runtime.Supervision;

namespace StochDsl.Runtime.Control;

/// <summary>
/// What <c>adapt</c> adds to a step. From the onset of a mismatch it keeps the rows of service, has a model learned from them
/// beside the steps, and swaps that in if it is clearly better.
/// </summary>
internal sealed class Adaptation
{
    /// <summary>
    /// The first try takes so many rows, and so many more for each signal. Each later one takes half as many again as the last.
    /// </summary>
    private const int BaseRows = 100, RowsPerSignal = 25;

    /// <summary>The log has room for so many first tries.</summary>
    private const int TriesInLog = 8;

    /// <summary>A change shows in the errors some steps before it raises an alert, and so many rows are kept for that.</summary>
    private const int LeadRows = 20;

    /// <summary>A mismatch is a lasting one once it has held for so many steps.</summary>
    private const int LastingSteps = 80;

    /// <summary>A new model is due so many steps after learning began, or later if its time would not suffice.</summary>
    private const int LeastWait = 10, MostWait = 600;

    /// <summary>Learning takes no longer than this for each pair of signals, on a slow machine.</summary>
    private const double SecondsPerPair = 0.2;

    private readonly ControlLoop loop;
    private readonly Handover handover;
    private readonly ServiceLog log;
    private readonly BackgroundJob job;
    private readonly int signals, firstRows;

    /// <summary>The job's own copies, which nothing touches while it is busy.</summary>
    private readonly double[] jobRows, jobParams;
    private (RecordedModel Model, int Rows, bool IsRefinement, bool Swings) request;
    private Successor? successor;

    private Episode episode;

    public Adaptation(ControlLoop loop)
    {
        this.loop = loop;
        handover = new Handover(loop);
        signals = loop.Layout.Structure.Recorded!.Signals.Count;
        firstRows = BaseRows + (RowsPerSignal * signals);
        log = new ServiceLog(loop.Layout, TriesInLog * firstRows);
        jobRows = new double[log.Capacity * signals];
        jobParams = new double[loop.Params.Values.Length];
        job = new BackgroundJob(Learn);
    }

    /// <summary>The model that the app gave.</summary>
    public RecordedModel? Given { get; private set; }

    /// <summary>The one that has replaced it, if any.</summary>
    public IdentifiedModel? Adapted { get; private set; }

    /// <summary>Counts the swaps.</summary>
    public long Swaps { get; private set; }

    private bool IsLearning => episode.LearnedRows > 0;

    public SolveStatus Step(ReadOnlySpan<double> measured, Span<double> input)
    {
        if (IsLearning && --episode.StepsToWait <= 0 && !job.IsBusy)
        {
            TakeResult();
        }

        log.NoteApplied(loop.Estimator.Applied);
        SolveStatus status = loop.Step(measured, input);
        log.NoteReadings(loop.Supervisor.Sensors.Readings);
        FollowAlerts();
        if (episode.Rows >= episode.NextTry && episode.AlertSteps >= LastingSteps && !job.IsBusy && !IsLearning)
        {
            episode.NextTry = episode.Rows + Math.Min(episode.Rows / 2, log.Capacity / 2);
            episode.StepsToWait = StepsForLearning();
            episode.Swings = loop.Supervisor.IsCalmed ? 1 : 0;
            StartLearning(log.Values);
        }

        return status;
    }

    /// <summary>
    /// Waits for a model that is due at the next step. Whoever calls this before each step gets the same inputs every time.
    /// </summary>
    public void AwaitDueModel()
    {
        if (job.IsBusy && (!IsLearning || episode.StepsToWait <= 1))
        {
            job.Finish();
        }
    }

    /// <summary>Takes note that the app has put a model in use.</summary>
    public void NoteGivenModel()
    {
        Given = loop.Instance.Recorded;
        Adapted = null;
        ForgetRows();
    }

    /// <summary>What is being learned from them is dropped too.</summary>
    public void ForgetRows()
    {
        log.Clear();
        episode = default;
    }

    public void ReturnToGivenModel() => Resume(adapted: null);

    /// <summary>Puts a model in use that was adapted earlier, or else the given one.</summary>
    public void Resume(IdentifiedModel? adapted)
    {
        if (adapted is not null || Adapted is not null)
        {
            loop.Adopt(adapted?.For(loop.Layout, sample: null).Model ?? Given, hankel: null);
        }

        Adapted = adapted;
        ForgetRows();
    }

    public void Save(SavedValues saved)
    {
        log.Save(saved);
        saved.AddRecords<Episode>("adapt.episode", [episode]);
        saved.Add("adapt.learning" + SavedValues.Rows, jobRows.AsSpan(0, (int)episode.LearnedRows * signals));
    }

    /// <summary>Learning that was under way begins again, from the same rows.</summary>
    public void Restore(SavedValues saved)
    {
        if (!saved.Has("adapt.episode"))
        {
            return;
        }

        job.Finish();
        log.Restore(saved);
        saved.CopyIfPresent("adapt.episode", new Span<Episode>(ref episode));
        if (IsLearning)
        {
            StartLearning(saved["adapt.learning" + SavedValues.Rows]);
        }
    }

    private void FollowAlerts()
    {
        bool isAlerted = loop.Supervisor.DoubtsModel;

        // An alert soon after a swap shows a poor model, which more of the same rows will mend. A later one shows another change.
        bool isAnotherChange = episode.SinceSwap > firstRows && episode.CalmSteps > 0;
        if (isAlerted && (episode.AlertSteps == 0 || isAnotherChange))
        {
            log.KeepLast(isAnotherChange ? LeadRows : firstRows);
            episode = new Episode { Rows = log.Count - 1, NextTry = firstRows };
        }

        episode.Rows++;
        episode.SinceSwap += episode.SinceSwap > 0 ? 1 : 0;
        episode.AlertSteps += isAlerted ? 1 : 0;
        episode.CalmSteps = isAlerted ? 0 : episode.CalmSteps + 1;
        if (episode.CalmSteps > log.Capacity / 2 && !IsLearning)
        {
            episode = default;
        }

        if (episode.AlertSteps == 0 && loop.Supervisor.Mismatch.IsQuiet)
        {
            log.KeepLast(LeadRows);
        }
    }

    private double StepsForLearning()
    {
        double? sample = loop.Layout.Structure.Recorded!.SampleSeconds ?? loop.Instance.Recorded!.SampleSeconds;
        return Math.Clamp(Math.Ceiling(SecondsPerPair * signals * signals / (sample ?? 1)), LeastWait, MostWait);
    }

    private void StartLearning(ReadOnlySpan<double> rows)
    {
        rows.CopyTo(jobRows);
        loop.Params.Values.CopyTo(jobParams);
        request = (loop.Instance.Recorded!, rows.Length / signals, episode.SinceSwap > 0, episode.Swings != 0);
        episode.LearnedRows = request.Rows;
        job.Start();
    }

    private void TakeResult()
    {
        episode.LearnedRows = 0;
        if (successor is not Successor next)
        {
            return;
        }

        successor = null;
        loop.Plan.Expire();
        handover.Measure();
        if (loop.TryAdopt(next.Prepared, hankel: null) is null)
        {
            loop.Margins.SetStarts(next.MarginStarts);
            handover.Match();
            Adapted = next.Model;
            episode.SinceSwap = 1;
            Swaps++;
        }
    }

    /// <summary>On another thread. It reads nothing of the running loop but its layout.</summary>
    [SuppressMessage("Design", "CA1031", Justification = "A fault of learning must not end the process that controls the plant.")]
    private void Learn()
    {
        successor = null;
        try
        {
            SignalTable rows = SignalTable.OfRows(jobRows.AsSpan(0, request.Rows * signals), request.Model.Shape);
            RecordedModel? model =
                Identifier.For(loop.Layout, jobParams).Relearn(request.Model, rows, request.IsRefinement, request.Swings);
            successor = model is null ? null : Prepare(model);
        }
        catch (Exception fault) when (fault is not OutOfMemoryException)
        {
            // The model in use stays, and so does the alert. More rows bring another try.
        }
    }

    /// <summary>A loop of its own shows that the problem can be solved with the model, and finds where its margins start.</summary>
    private Successor Prepare(RecordedModel model)
    {
        ControlLoop trial = new(new Layout(loop.Layout.Formulation.Copy()));
        trial.Adopt(model, hankel: null);
        trial.Params.TrySetAll(jobParams);
        trial.Adopt(model, hankel: null);
        return new Successor(new IdentifiedModel(loop.Layout, model), new PreparedModel(loop.Layout, model), [.. trial.Margins.Starts]);
    }

    private sealed record Successor(IdentifiedModel Model, PreparedModel Prepared, BySide[] MarginStarts);

    /// <summary>
    /// The time from the onset of a mismatch until the loop has long been free of it. A saved state has its fields in this order.
    /// </summary>
    private struct Episode
    {
        /// <summary>The rows since the onset, and how many of them the next try waits for.</summary>
        public double Rows, NextTry;

        /// <summary>The steps with an alert, and those since the last one.</summary>
        public double AlertSteps, CalmSteps;

        /// <summary>The rows that a model is being learned from, or 0, and the steps until it is due.</summary>
        public double LearnedRows, StepsToWait;

        /// <summary>Whether the loop was calmed when that began.</summary>
        public double Swings;

        /// <summary>The steps since a model was swapped in, or 0.</summary>
        public double SinceSwap;
    }
}
