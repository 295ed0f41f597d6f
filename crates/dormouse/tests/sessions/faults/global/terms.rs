//! What one session has asked of its own commit, which then holds for the whole.

use std::sync::mpsc;
use std::time::Duration;

use dormouse::{TransactionOptions, TransactionStatus};

use super::*;
use crate::support::{assert_fails, execute};

pub async fn callbacks_can_veto_and_are_told_how_the_whole_ends(bank: &Bank<'_>) -> Result {
    for is_vetoed in [true, false] {
        let (before, (tell, told)) = (bank.deposits().await?, mpsc::channel());
        let (global, mut sessions) = bank.depositing().await?;
        for (nth, s) in sessions.iter_mut().enumerate() {
            let (early, late) = (tell.clone(), tell.clone());
            s.before_commit(move |_| {
                early.send((nth, None)).unwrap();
                Ok(())
            });
            s.after_completion(move |status| late.send((nth, Some(status))).unwrap());
        }
        if is_vetoed {
            // The session holds this account already.
            sessions[1]
                .before_commit(|s| s.persist(Account { id: 1, ..Account::default() }).map(drop));
        }
        let outcome = global.commit(&mut sessions.each_mut()).await;
        assert_eq!(
            outcome.err().map(|it| it.kind()),
            is_vetoed.then_some(ErrorKind::AlreadyExists)
        );
        let end =
            if is_vetoed { TransactionStatus::RolledBack } else { TransactionStatus::Committed };
        let calls = Vec::from_iter(told.try_iter());
        assert_eq!(calls, [(0, None), (1, None), (0, Some(end)), (1, Some(end))]);
        assert_eq!(bank.deposits().await? - before, i64::from(!is_vetoed));
    }
    Ok(())
}

pub async fn one_sessions_deadline_holds_for_the_whole(bank: &Bank<'_>) -> Result {
    const BRIEF: Duration = Duration::from_millis(100);
    let before = bank.deposits().await?;
    for limited in [0, 1] {
        let (global, mut sessions) = bank.depositing().await?;
        let outcome = async {
            sessions[limited].begin_with(TransactionOptions::new().timeout(BRIEF)).await?;
            // The time runs out after the first session's work, and before the second's.
            sessions[1].before_commit(|_| {
                std::thread::sleep(BRIEF);
                Ok(())
            });
            global.commit(&mut sessions.each_mut()).await
        };
        assert_fails(outcome.await, ErrorKind::Timeout, &[]);
        drop(sessions);
        assert_eq!(bank.deposits().await?, before);
    }
    Ok(())
}

/// The session that checks writes nothing, so the check is all that its branch has.
pub async fn version_that_was_only_read_is_checked(bank: &Bank<'_>) -> Result {
    for (reading, writing) in [(0, 1), (1, 0)] {
        let (read, written) = (&bank.databases[reading], &bank.databases[writing]);
        for has_rival in [true, false] {
            let (before, mut global) = (deposits(written, 2).await?, bank.coordinator.begin());
            let (mut reader, mut writer) = (read.session(), depositing(written, 2).await?);
            global.join(&mut reader)?;
            global.join(&mut writer)?;
            reader.get_locked::<Account>(3, LockMode::Optimistic).await?;
            if has_rival {
                execute(read, "update account set version = version + 1 where id = 3").await;
            }
            let outcome = global.commit(&mut [&mut writer, &mut reader]).await;
            match has_rival {
                true => drop(assert_fails(outcome, ErrorKind::StaleVersion, &["`Account` 3"])),
                false => outcome?,
            }
            assert_eq!(deposits(written, 2).await? - before, i64::from(!has_rival));
        }
    }
    assert_eq!(bank.prepared().await?, []);
    Ok(())
}
